import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { listen } from "../conformance-tests/harness/events.ts";
import { ROOT } from "../conformance-tests/harness/paths.ts";
import { freePort } from "../conformance-tests/harness/programs.ts";
import { packForUsers, shell, startInShell } from "./user-project.ts";

const newProject = await packForUsers();
const INIT = `node "${ROOT}/dist/cli/main.js" init`;
const read = (folder, file) => readFileSync(`${folder}/${file}`, "utf8");
const manifestOf = (folder) => JSON.parse(read(folder, "package.json"));

test.for(["node", "bun", "deno", "workers"])(
  "the project for %s installs, type-checks, tests, serves, reloads and archives",
  { timeout: 240_000 },
  async (target) => {
    const folder = newProject(`My ${target} app`);
    expect(await shell(folder, "npm install ../*.tgz")).not.toMatch(/warn|script/i);
    const source = manifestOf(folder).dependencies["soklet-ts"];
    expect(await shell(folder, `npx soklet-ts init --target ${target}`)).toContain(
      "Next: npm install && npm run dev",
    );
    expect(manifestOf(folder).dependencies).toEqual({ "soklet-ts": source });

    await shell(folder, "npm install && npx tsc");
    expect(await shell(folder, "npm test")).toMatch(/pass 1|1 pass/);

    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    const flags = target === "workers" ? `-- --ip 127.0.0.1 --port ${port} --inspector-port 0` : "";
    const run = (script) =>
      startInShell(folder, `npm run ${script} ${flags}`, /Ready on/, {
        PORT: port,
        HOST: "127.0.0.1",
      });
    const greeting = () =>
      fetch(`${url}/hello/Ada?loud=1`).then((response) => response.text(), String);

    const started = await run("start");
    expect((await fetch(url)).headers.get("content-type")).toBe("text/html; charset=utf-8");
    const stream = await listen(url, "/messages");
    await fetch(`${url}/messages`, { method: "POST", body: new URLSearchParams({ text: "Hi" }) });
    await stream.expectData("Hi");
    await started.stop();

    const developing = await run("dev");
    await expect.poll(greeting).toBe('{"greeting":"Hello, Ada!"}');
    writeFileSync(`${folder}/app.ts`, read(folder, "app.ts").replace("Hello,", "Welcome,"));
    await expect
      .poll(greeting, { timeout: 60_000, interval: 200 })
      .toBe('{"greeting":"Welcome, Ada!"}');
    await developing.stop();

    await shell(folder, "npm run archive");
    expect(readdirSync(folder)).toContain(`my-${target}-app-${target}.zip`);
  },
);

describe("init", () => {
  test("keeps the user's files, scripts and dependencies, and a second run changes nothing", async () => {
    const folder = newProject("own");
    const own = {
      name: "@shop/api",
      scripts: { dev: "mine" },
      devDependencies: { "soklet-ts": "git+file:///soklet", typescript: "5" },
    };
    writeFileSync(`${folder}/package.json`, JSON.stringify(own, null, "\t"));
    writeFileSync(`${folder}/app.ts`, "// mine");

    expect(await shell(folder, `${INIT} --target node`)).toMatch(
      /Kept your "dev" script.*Kept your app.ts/s,
    );
    expect(read(folder, "app.ts")).toBe("// mine");
    expect(manifestOf(folder)).toMatchObject({
      ...own,
      type: "module",
      scripts: { dev: "mine", start: "node main.ts" },
    });
    expect(manifestOf(folder).dependencies).toBeUndefined();
    expect(read(folder, "package.json")).toContain('\n\t"name"');
    expect(await shell(folder, `${INIT} --target node`)).toContain("Wrote nothing");
  });

  test("completes what npm init has written, and depends on the copy that ran it", async () => {
    const folder = newProject("fresh");
    await shell(folder, `npm init --yes && ${INIT} --target bun`);
    expect(manifestOf(folder)).toMatchObject({
      type: "module",
      scripts: { test: "bun test" },
      dependencies: { "soklet-ts": `file:${ROOT}` },
    });
  });

  test("depends on the tarball that another folder's copy came from, as under npx", async () => {
    const [cache, folder] = [newProject("cache"), newProject("from-cache")];
    await shell(cache, "npm install ../*.tgz");
    await shell(folder, "../cache/node_modules/.bin/soklet-ts init --target node");
    const source = manifestOf(folder).dependencies["soklet-ts"];
    expect([source.endsWith(".tgz"), existsSync(source.slice("file:".length))]).toEqual([
      true,
      true,
    ]);
  });

  test("does not break a CommonJS project", async () => {
    const folder = newProject("commonjs");
    writeFileSync(`${folder}/index.js`, "module.exports = 1;");
    expect(await shell(folder, `${INIT} --target node`)).toContain('needs "type": "module"');
    expect(manifestOf(folder).type).toBeUndefined();
  });

  test.for([
    ["", undefined, "--target must be one of"],
    ["--target nodejs", undefined, "--target must be one of"],
    ["--target node", "{", "Cannot read package.json"],
  ])(
    "with '%s' and the package.json %s, says why it writes nothing",
    async ([flags, manifest, message]) => {
      const folder = newProject(`refused ${flags}`);
      if (manifest) writeFileSync(`${folder}/package.json`, manifest);
      await expect(shell(folder, `${INIT} ${flags}`)).rejects.toThrow(message);
      expect(existsSync(`${folder}/app.ts`)).toBe(false);
    },
  );

  test.runIf(process.platform === "linux")("asks for the target on a terminal", async () => {
    const folder = newProject("asked");
    expect(await shell(folder, `echo Deno | script -qec '${INIT}' /dev/null`)).toContain(
      "Where will it run",
    );
    expect(read(folder, "main.ts")).toContain("soklet-ts/deno");
  });
});
