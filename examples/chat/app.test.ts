import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startExample } from "../../conformance-tests/harness/example.ts";
import { systemProgram } from "../../conformance-tests/harness/paths.ts";
import { describeWith } from "../../conformance-tests/harness/programs.ts";

const COMMANDS = [
  "node examples/chat/node.ts",
  "bun examples/chat/bun.ts",
  "deno run --allow-net --allow-env --allow-read examples/chat/deno.ts",
  "wrangler dev --config examples/chat/wrangler.jsonc",
];

describeWith("chromium", "the chat in a browser", () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: systemProgram("chromium") });
  });
  afterAll(() => browser.close());

  async function signIn(url, name) {
    const device = await browser.newContext();
    onTestFinished(() => device.close());
    await device.request.post(`${url}/sign-in`, { form: { name } });
    return device;
  }

  async function openTab(device, url) {
    const tab = await device.newPage();
    await tab.goto(url);
    return tab;
  }

  const textsOf = (tab, selector) => expect.poll(() => tab.locator(selector).allTextContents());
  async function enter(tab, label, text) {
    await tab.getByLabel(label).fill(text);
    await tab.keyboard.press("Enter");
  }

  test.for(COMMANDS)("%s", { timeout: 60_000 }, async (command) => {
    const url = await startExample(command);
    const [ann, bob] = [await signIn(url, "ann"), await signIn(url, "bob")];

    // Bob's stream is held back, so the first message falls between his page and its stream.
    const released = Promise.withResolvers();
    await bob.route("**/feed?*", (route) => released.promise.then(() => route.continue()));
    const [annsTab, bobsTab] = [await openTab(ann, url), await openTab(bob, url)];
    await enter(annsTab, "Message", "<b>early</b>");
    await textsOf(annsTab, "#messages li").toHaveLength(1);
    released.resolve();
    await textsOf(bobsTab, "#status").toEqual(["Live"]);
    await enter(annsTab, "Message", "hi @bob");
    await textsOf(bobsTab, "#messages li").toEqual(["ann: <b>early</b>", "ann: hi @bob"]);
    await textsOf(bobsTab, "#notifications li").toEqual(["ann mentioned you"]);
    await textsOf(annsTab, "#notifications li").toEqual([]);

    await enter(annsTab, "Question", "Why?");
    await textsOf(annsTab, "#answer[aria-busy=true]").toEqual([expect.stringContaining("good")]);
    await annsTab.reload();
    const otherTab = await openTab(ann, annsTab.url());
    const whole = /^“Why\?” is a good question\. This answer [^“]* see it go on\.$/;
    for (const tab of [annsTab, otherTab])
      await textsOf(tab, "#answer[aria-busy=false]").toEqual([expect.stringMatching(whole)]);

    await textsOf(otherTab, "#status").toEqual(["Live"]);
    await annsTab.getByRole("button", { name: "Sign out" }).click();
    await textsOf(otherTab, "#status").toEqual(["Signed out"]);
    await textsOf(bobsTab, "#status").toEqual(["Live"]);
  });
});
