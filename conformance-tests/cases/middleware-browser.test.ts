import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { ROOT, systemProgram } from "../harness/paths.ts";
import { describeWith } from "../harness/programs.ts";
import { onEveryRuntime } from "../harness/suite.ts";

const SWAGGER = `${ROOT}/node_modules/swagger-ui-dist`;

describeWith("chromium", "in a browser", () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: systemProgram("chromium") });
  });
  afterAll(() => browser.close());

  async function openTab() {
    const tab = await browser.newPage();
    onTestFinished(() => tab.close());
    const complaints = [];
    tab.on("console", (line) => line.type() === "error" && complaints.push(line.text()));
    return { tab, complaints };
  }

  onEveryRuntime({ fixture: "shipping" }, (server) => {
    test("only the script with the nonce runs", async () => {
      const { tab } = await openTab();
      await tab.goto(`${server.url}/page`);
      expect(await tab.title()).toBe("ran");
    });

    test("a form of the app's own page is taken, and that of another site refused", async () => {
      const { tab } = await openTab();
      const form = `<form method="post" action="${server.url}/echo" enctype="text/plain"><button name="a">Go</button></form>`;
      await tab.route("**/form", (route) =>
        route.fulfill({ contentType: "text/html", body: form }),
      );
      const statusFrom = async (origin) => {
        await tab.goto(`${origin}/form`);
        const [answer] = await Promise.all([tab.waitForResponse("**/echo"), tab.click("button")]);
        await tab.waitForURL("**/echo");
        return answer.status();
      };
      expect(await statusFrom(server.url)).toBe(200);
      expect(await statusFrom(server.url.replace("127.0.0.1", "localhost"))).toBe(403);
    });

    test("the API's page works under secureHeaders, and asks no other host", async () => {
      const { tab, complaints } = await openTab();
      const origins = new Set();
      tab.on(
        "request",
        (request) => request.url().startsWith("http") && origins.add(new URL(request.url()).origin),
      );
      await tab.goto(`${server.url}/docs`);
      await tab.locator('[data-path="/declared/list"]').click();
      await tab.getByRole("button", { name: "Try it out" }).click();
      await tab.getByRole("button", { name: "Execute" }).click();
      await expect
        .poll(() => tab.locator(".live-responses-table").textContent())
        .toMatch(/200.*"friends"/s);
      expect(await tab.evaluate("window.isBroken")).toBeUndefined();
      expect([complaints, [...origins]]).toEqual([[], [server.url]]);
    });

    test("the page's hashes are those of the release that it names on the CDN", async () => {
      const { version } = await import(`${SWAGGER}/package.json`);
      const { tab, complaints } = await openTab();
      await tab.route(`https://*/npm/swagger-ui-dist@${version}/*`, (route) =>
        route.fulfill({
          path: `${SWAGGER}/${route.request().url().split("/").at(-1)}`,
          headers: { "access-control-allow-origin": "*" },
        }),
      );
      await tab.goto(`${server.url}/cdn-docs`);
      await tab.locator('[data-path="/declared/list"]').waitFor();
      expect(complaints).toEqual([]);
    });
  });
});
