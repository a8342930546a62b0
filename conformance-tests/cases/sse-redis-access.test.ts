import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { launch } from "../harness/launch.ts";
import { describeWith } from "../harness/programs.ts";
import { temporaryFolder } from "../harness/project.ts";
import { startRedis } from "../harness/redis.ts";
import { PROCESS_TARGETS, start } from "../harness/suite.ts";
import { openRoom } from "./sse-cases.ts";

async function ownRedis(...flags) {
  const redis = await startRedis(...flags);
  onTestFinished(redis.remove);
  return redis;
}

/** Ends TLS in front of Redis, as hosted services do, with a certificate that no system knows. */
async function startTlsProxy(redis) {
  const cwd = temporaryFolder();
  const request =
    "req -x509 -newkey rsa:2048 -nodes -keyout ca.key -out ca.pem -subj /CN=authority";
  const leaf = `req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=localhost -CA ca.pem -CAkey ca.key
    -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE`;
  for (const words of [request, leaf])
    execFileSync("openssl", words.split(/\s+/), { cwd, stdio: "pipe" });
  const [ca, key, cert] = ["ca.pem", "key", "cert"].map((name) =>
    readFileSync(`${cwd}/${name}`, "utf8"),
  );
  const names = new Set();
  const proxy = createServer({ key, cert }, (client) => {
    names.add(client.servername);
    pipeline(client, connect(Number(new URL(redis.url).port), "127.0.0.1"), client, () => {});
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  return { url: `rediss://localhost:${proxy.address().port}`, ca, names };
}

async function expectEventsToFlow(server) {
  const room = openRoom(server);
  const stream = await room.listen();
  await room.send("through");
  await stream.expectData("through");
}

describeWith("redis-server", "ways to reach Redis", () => {
  test.for(PROCESS_TARGETS)(
    "%s sends the host's name, and takes a private authority",
    async (target) => {
      const { url, ca, names } = await startTlsProxy(await ownRedis());
      await expect(launch(target, { redis: { url } })).rejects.toThrow(
        /Cannot reach Redis: .*tls\.ca/,
      );
      await expectEventsToFlow(await start(target, { redis: { url, tls: { ca } } }));
      expect([...names]).toEqual(["localhost"]);
    },
  );

  test("a server without RESP3 or CONFIG works", async () => {
    const { url } = await ownRedis(
      "--rename-command",
      "HELLO",
      "",
      "--rename-command",
      "CONFIG",
      "",
    );
    await expectEventsToFlow(await start("node", { redis: { url } }));
  });

  test("a user without channels is refused at start, with the rule that it lacks", async () => {
    const redis = await ownRedis();
    const config = { redis: { url: redis.url.replace("//", "//app:secret@") } };
    redis.cli("ACL", "SETUSER", "app", "on", ">secret", "~soklet:*", "+@all", "resetchannels");
    await expect(launch("node", config)).rejects.toThrow(/Cannot use Redis: .*&soklet:\*/);
    redis.cli("ACL", "SETUSER", "app", "&soklet:*");
    await expectEventsToFlow(await start("node", config));
  });

  test("a user without INFO works, and is told what that costs", async () => {
    const redis = await ownRedis();
    redis.cli("ACL", "SETUSER", "app", "on", ">secret", "~*", "&*", "+@all", "-@dangerous");
    const server = await start("node", {
      redis: { url: redis.url.replace("//", "//app:secret@") },
    });
    await expectEventsToFlow(server);
    expect(await server.logs(undefined)).toMatchObject([
      { message: expect.stringContaining("INFO") },
    ]);
  });
});
