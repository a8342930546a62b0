import { createHmac } from "node:crypto";
import { cpSync, rmSync } from "node:fs";
import { createApp, route } from "soklet-ts";
import { serve } from "soklet-ts/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../conformance-tests/harness/events.ts";
import { ROOT } from "../conformance-tests/harness/paths.ts";
import { freePort } from "../conformance-tests/harness/programs.ts";
import { samplesOf, writeInto } from "./samples.ts";
import { shell, startInShell } from "./user-project.ts";

const SECRET = "a secret that has thirty-two characters";
const LOCAL = { port: 0, hostname: "127.0.0.1", signals: false };

/** Writes a recipe's files to where they find the package and its development dependencies. */
function write(recipe) {
  const folder = `${import.meta.dirname}/.build/${recipe}`;
  rmSync(folder, { recursive: true, force: true });
  for (const { file, code } of samplesOf(`docs/recipes/${recipe}.md`))
    if (file) writeInto(folder, file, code);
  return folder;
}

async function start(recipe, env = {}, file = "app.ts") {
  const { app } = await import(`${write(recipe)}/${file}`);
  return clientOf(await serve(app, { ...LOCAL, env }));
}

/** For an app that needs its own working directory. */
async function startWithMain(folder, PORT) {
  cpSync(`${ROOT}/starter/main.ts`, `${folder}/main.ts`);
  const { stop } = await startInShell(folder, "node main.ts", /Ready/, { PORT, HOST: "127.0.0.1" });
  return clientOf({ url: `http://127.0.0.1:${PORT}`, stop });
}

function clientOf({ url, stop }) {
  onTestFinished(() => stop());
  const get = (path, headers) => fetch(url + path, { headers });
  const post = (path, body, headers) =>
    fetch(url + path, { method: "POST", body, headers, redirect: "manual" });
  const postJson = (path, value, headers) =>
    post(path, JSON.stringify(value), { "content-type": "application/json", ...headers });
  return { url, get, post, postJson };
}

const cookieOf = (response) => ({ cookie: response.headers.getSetCookie()[0].split(";")[0] });
const ADA = { name: "ada", password: "analytical" };

test("cookie login", async () => {
  const { get, postJson } = await start("login", { SECRET });
  expect((await get("/me")).status).toBe(401);
  expect((await postJson("/login", { ...ADA, password: "wrong" })).status).toBe(401);
  expect(await (await get("/me", cookieOf(await postJson("/login", ADA)))).json()).toEqual({
    user: "ada",
  });
});

test("JWT login", async () => {
  const { get, postJson } = await start("login", { SECRET }, "jwt-app.ts");
  const { token } = await (await postJson("/token", ADA)).json();
  expect(await (await get("/me", { authorization: `Bearer ${token}` })).json()).toEqual({
    user: "ada",
  });
  expect((await get("/me", { authorization: `Bearer ${token.slice(0, -9)}` })).status).toBe(401);
});

test("Better Auth", async () => {
  const { url, get, postJson } = await start("better-auth");
  vi.stubEnv("BETTER_AUTH_SECRET", crypto.randomUUID()).stubEnv("BETTER_AUTH_URL", url);
  expect((await get("/me")).status).toBe(401);
  const signedUp = await postJson(
    "/api/auth/sign-up/email",
    { ...ADA, email: "ada@example.com" },
    { origin: url },
  );
  expect(await (await get("/me", cookieOf(signedUp))).json()).toEqual({ email: "ada@example.com" });
});

test.for([
  ["node", "node"],
  ["bun", "bun"],
  ["deno", "deno run --allow-net --allow-env --allow-read --allow-write"],
])("SQLite on %s", async ([runtime, command]) => {
  const [folder, PORT] = [write("database"), await freePort()];
  await shell(
    folder,
    `sed 's#soklet-ts/node#soklet-ts/${runtime}#; s#{ port:#{ hostname: "127.0.0.1", port:#' main.ts > start.ts`,
  );
  const { stop } = await startInShell(folder, `${command} start.ts`, /Ready on/, { PORT });
  const { get, post } = clientOf({ url: `http://127.0.0.1:${PORT}`, stop });
  await post("/notes", "it's kept");
  expect(await (await get("/notes")).json()).toEqual([{ text: "it's kept" }]);
});

test("State and Env", async () => {
  const { get } = await start("state-and-env", { GREETING: "Hallo" });
  expect(await (await get("/", { "accept-language": "de-CH" })).text()).toBe("Hallo (DE)");
});

test("forms", async () => {
  const { post } = await start("forms");
  const refused = await post("/", new URLSearchParams("email=ada&age="));
  expect([refused.status, (await refused.text()).match(/(?<=alert">)[^<]+/g)]).toEqual([
    422,
    ["Enter an email address"],
  ]);
  const taken = await post("/", new URLSearchParams("email=ada@example.com&age=&topics=news"));
  expect(taken.headers.get("location")).toBe("/thanks?topics=1");
});

test("webhooks", async () => {
  const { post } = await start("webhooks", { WEBHOOK_SECRET: SECRET });
  const body = '{ "action":  "opened" }';
  const signature = `sha256=${createHmac("sha256", SECRET).update(body).digest("hex")}`;
  const headers = { "content-type": "application/json", "x-hub-signature-256": signature };
  expect(await (await post("/webhooks/github", body, headers)).json()).toEqual({
    received: "opened",
  });
  expect((await post("/webhooks/github", `${body} `, headers)).status).toBe(401);
});

test("proxying", async () => {
  const echo = route(["POST /*"], async ({ rawTarget, request, header }) => [
    rawTarget,
    await request.text(),
    header("cookie") ?? "none",
  ]);
  const upstream = await serve(createApp({ routes: [echo] }), LOCAL);
  onTestFinished(() => upstream.stop());
  const { post } = await start("proxy", { UPSTREAM: upstream.url });
  expect(await (await post("/api//a?b=1", "text", { cookie: "a=1" })).json()).toEqual([
    "//a?b=1",
    "text",
    "none",
  ]);
  await upstream.stop();
  expect((await post("/api/a", "text")).status).toBe(502);
});

test("Vite", async () => {
  const [folder, port, vitePort] = [write("vite"), await freePort(), await freePort()];
  await shell(folder, `sed s/8080/${port}/ vite.config.ts > local.config.ts && vite build`);
  const { get } = await startWithMain(folder, port);
  const [, script] = /src="(.*?)"/.exec(
    await (await get("/settings", { accept: "text/html" })).text(),
  );
  expect(await (await get(script)).text()).toContain("/api/time");

  await startInShell(
    folder,
    `vite --config local.config.ts --host 127.0.0.1 --port ${vitePort}`,
    /Local:/,
  );
  expect(await (await fetch(`http://127.0.0.1:${vitePort}/api/time`)).json()).toHaveProperty("now");
});

test("htmx", async () => {
  const [folder, PORT] = [write("htmx"), await freePort()];
  writeInto(folder, "public/sse.js", "");
  const { url, post } = await startWithMain(folder, PORT);
  await post("/notes", new URLSearchParams({ text: "<b>" }));
  await (await listen(url, "/notes")).expectData("<li>&#60;b&#62;</li>");
});

test("model output", async () => {
  const { url, post } = await start("model-output");
  expect(await (await post("/complete", "Hi")).text()).toContain("data:  Hi");
  const { id } = await (await post("/answers", "Hi")).json();
  await (await listen(url, `/answers/${id}`)).expectData("You", " said:", " Hi");
});

test("testing", async () => {
  expect(await shell(write("testing"), "node --test app.test.ts")).toContain("pass 2");
});
