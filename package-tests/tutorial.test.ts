import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { freePort } from "../conformance-tests/harness/programs.ts";
import { samplesOf, writeInto } from "./samples.ts";
import { packForUsers, shell, startInShell } from "./user-project.ts";

const newProject = await packForUsers();
const SERVERS = ["npm run dev", "release/start"];

test("the tutorial's steps work as they are written", { timeout: 240_000 }, async () => {
  const folder = newProject("wall");
  const port = await freePort();
  const env = { PORT: port, HOST: "127.0.0.1" };
  let server;
  const starts = () => server.output().split("Ready on").length;
  let checkedCommands = 0;

  for (const { language, code, file } of samplesOf("docs/tutorial.md")) {
    if (file !== undefined) {
      const before = starts();
      writeInto(folder, file, code);
      if (file === "app.ts") await expect.poll(starts, { timeout: 30_000 }).toBeGreaterThan(before);
    } else if (SERVERS.includes(code.trim())) {
      await server?.stop();
      server = await startInShell(folder, code, /Ready on/, env);
    } else if (language === "console") {
      for (const [, command, output] of code.matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm)) {
        const printed = await shell(folder, command.replace("localhost:8080", `127.0.0.1:${port}`));
        expect(printed.trim(), command).toBe(output.trim());
        checkedCommands++;
      }
    } else {
      expect(language).toBe("sh");
      await shell(folder, code);
    }
  }
  expect(checkedCommands).toBeGreaterThan(5);
  expect(JSON.parse(readFileSync(`${folder}/release-workers/wrangler.json`, "utf8")).name).toBe(
    "wall",
  );
  expect(await shell(`${folder}/release-workers`, "wrangler deploy --dry-run")).toContain(
    "Total Upload",
  );
});
