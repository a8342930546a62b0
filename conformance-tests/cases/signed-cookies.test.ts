import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ROOT } from "../harness/paths.ts";
import { onEveryRuntime, start } from "../harness/suite.ts";

const SECRET = "the present secret, long enough to be one";
const OLD_SECRET = "the previous secret, long enough to be one";

/** Format 1, written out, so that a change of the library cannot change it unseen. */
function sign(secret, text) {
  const payload = Buffer.from(text).toString("base64");
  return `${payload}.${createHmac("sha256", secret).update(payload).digest("base64").replace(/=+$/, "")}`;
}

const config = { fixture: "shipping", env: { SECRET, OLD_SECRET }, options: { trustProxy: true } };

onEveryRuntime(config, (server) => {
  const set = async (query, headers) =>
    (await server.post(`/cookies/user?${new URLSearchParams(query)}`, "", undefined, headers))
      .headers["set-cookie"][0];
  const read = async (cookie, name = "user") =>
    (await server.get(`/cookies/${name}`, { cookie })).json.value;

  test.for(["ann", "", "a:b.c=d; e", "żółć 😀", "100%", '{"id":1}'])(
    "a signed cookie gives %j back",
    async (value) => {
      expect(await read((await set({ value })).split(";")[0])).toBe(value);
    },
  );

  test("it is HttpOnly and Lax for a week, and Secure over HTTPS", async () => {
    expect(await set({ value: "a" })).toMatch(/; HttpOnly; Max-Age=604800; Path=\/; SameSite=Lax$/);
    expect(await set({ value: "a" }, { "x-forwarded-proto": "https" })).toMatch(/; Secure$/);
  });

  test("a cookie of format 1 opens, also under the previous secret", async () => {
    const sample = readFileSync(
      `${ROOT}/conformance-tests/formats/signed-cookie-1.txt`,
      "utf8",
    ).trim();
    expect(await read(sample)).toBe("ann: żółć");
    expect(await read(`user=${sign(OLD_SECRET, "1:9999999999:user:bob")}`)).toBe("bob");
  });

  test("one that is forged, changed, renamed, expired or broken counts as missing", async () => {
    const good = sign(SECRET, "1:9999999999:user:ann");
    const changed = `${btoa("1:9999999999:user:root")}.${good.split(".")[1]}`;
    const expired = (await set({ value: "a", maxAge: -5 })).split(";")[0].slice("user=".length);
    const forged = sign("another secret", "1:9999999999:user:ann");
    for (const value of [forged, changed, expired, good.split(".")[0], "", ".", "%ff.%", "é.é"])
      expect(await read(`user=${value}`)).toBeUndefined();
    expect(await read(`admin=${good}`, "admin")).toBeUndefined();
    expect(await read(`user=${forged}; user=${good}`)).toBe("ann");
  });

  test("a secret that is missing from env is a logged 500", async () => {
    const bare = await start(server.target, { fixture: "shipping" });
    expect((await bare.get("/cookies/user")).status).toBe(500);
    expect((await bare.logs("/cookies/user"))[0].error).toContain("at least 32 characters");
  });
});
