import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  cpSync,
  mkdtempSync,
  readdirSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { launch } from "../harness/launch.ts";
import { SITE } from "../harness/paths.ts";
import { LARGE, MODIFIED, SCRIPT } from "../harness/site.ts";
import { onEveryRuntime, PROCESS_TARGETS, start } from "../harness/suite.ts";

const sha256 = (content) => createHash("sha256").update(content).digest("hex");
const STRONG = "/assets/strong/digits.txt";
const TAG = `"sha256-${sha256("0123456789")}"`;
const FOREVER = "public, max-age=31536000, immutable";
const [BEFORE, AT, AFTER] = [-1000, 0, 1000].map((ms) =>
  new Date(MODIFIED.getTime() + ms).toUTCString(),
);

onEveryRuntime({}, (server) => {
  test.for([
    ["digits.txt", "text/plain; charset=utf-8", "0123456789"],
    ["empty.txt", "text/plain; charset=utf-8", ""],
    ["page.html", "text/html; charset=utf-8", "<h1>page</h1>"],
    ["", "text/html; charset=utf-8", "<h1>home</h1>"],
    ["docs/", "text/html; charset=utf-8", "<h1>docs</h1>"],
    ["app.js", "text/javascript; charset=utf-8", SCRIPT],
    ["logo.SVG", "image/svg+xml", "<svg/>"],
    ["favicon.ico", "image/x-icon", "icon"],
    ["a.constructor", "application/octet-stream", "unknown"],
    ["a b.txt", "text/plain; charset=utf-8", "spaces"],
    ["отчёт 100%.txt", "text/plain; charset=utf-8", "scripts"],
    ["link.txt", "text/plain; charset=utf-8", "0123456789"],
    [".well-known/security.txt", "text/plain; charset=utf-8", "well known"],
  ])("GET and HEAD of /static/%s", async ([path, type, text]) => {
    const headers = {
      "content-type": type,
      "content-length": String(text.length),
      "accept-ranges": "bytes",
      "cache-control": "no-cache",
    };
    expect(await server.get(`/static/${encodeURI(path)}`)).toMatchObject({
      status: 200,
      headers,
      text,
    });
    expect(await server.send("HEAD", `/static/${encodeURI(path)}`)).toMatchObject({
      status: 200,
      headers,
      text: "",
    });
  });

  test.for([
    ".env",
    "%2eenv",
    ".git/config",
    "../secret.txt",
    "..%2fsecret.txt",
    "%2e%2e/secret.txt",
    "%252e%252e/secret.txt",
    "..%5csecret.txt",
    "..\\secret.txt",
    "docs%2findex.html",
    "digits.txt%00.html",
    "/digits.txt",
    "digits.txt/x",
    "page",
    "x".repeat(300),
  ])("/static/%s is not served", async (path) => {
    expect([400, 404]).toContain((await server.get(`/static/${path}`)).json.status);
  });

  test("a folder without its slash redirects to it, if it has an index", async () => {
    expect(await server.get("/static/docs?q=1")).toMatchObject({
      status: 301,
      headers: { location: "./docs/?q=1" },
    });
    expect((await server.get("/assets/untagged/docs/")).status).toBe(404);
    expect((await server.post("/static/digits.txt")).status).toBe(405);
  });

  test.for([
    ["bytes=0-0", 206, "0", "bytes 0-0/10"],
    ["bytes=7-", 206, "789", "bytes 7-9/10"],
    ["bytes=-2", 206, "89", "bytes 8-9/10"],
    ["bytes=-99", 206, "0123456789", "bytes 0-9/10"],
    ["bytes=8-99999999999999999999", 206, "89", "bytes 8-9/10"],
    ["bytes=5-2", 200, "0123456789", undefined],
    ["bytes=0-1,4-5", 200, "0123456789", undefined],
    ["lines=0-1", 200, "0123456789", undefined],
  ])("Range: %s", async ([range, status, text, contentRange]) => {
    const response = await server.get("/static/digits.txt", { range });
    const { headers } = response;
    expect([
      response.status,
      response.text,
      headers["content-range"],
      headers["content-length"],
    ]).toEqual([status, text, contentRange, String(text.length)]);
  });

  test.for([
    ["digits.txt", "bytes=10-", 10],
    ["digits.txt", "bytes=-0", 10],
    ["empty.txt", "bytes=0-", 0],
  ])("%s cannot satisfy %s", async ([name, range, size]) => {
    expect(await server.get(`/static/${name}`, { range })).toMatchObject({
      status: 416,
      headers: { "content-range": `bytes */${size}` },
    });
  });

  test.for([
    [{}, 200, 0, LARGE.length],
    [{ range: "bytes=0-99999" }, 206, 0, 100_000],
    [{ range: "bytes=1234567-3000000" }, 206, 1_234_567, 3_000_001],
    [{ range: "bytes=0-9", "if-range": '"other"' }, 200, 0, LARGE.length],
  ])("a large file with %j", async ([sent, status, from, to]) => {
    const { bytes, headers, status: got } = await server.get("/static/large.bin", sent);
    expect([got, headers["content-length"], headers["content-disposition"] ?? "inline"]).toEqual([
      status,
      String(to - from),
      "inline",
    ]);
    expect(headers["content-range"]).toBe(
      status === 206 ? `bytes ${from}-${to - 1}/${LARGE.length}` : undefined,
    );
    expect(bytes.equals(LARGE.subarray(from, to))).toBe(true);
  });

  test.for([
    [{ "if-none-match": TAG }, 304],
    [{ "if-none-match": `"a,b", W/${TAG}` }, 304],
    [{ "if-none-match": "*" }, 304],
    [{ "if-none-match": '"other"', "if-modified-since": AFTER }, 200],
    [{ "if-match": `"other", ${TAG}`, "if-unmodified-since": BEFORE }, 200],
    [{ "if-match": "*" }, 200],
    [{ "if-match": `W/${TAG}` }, 412],
    [{ "if-match": '"other"', "if-none-match": TAG }, 412],
    [{ "if-none-match": TAG, range: "bytes=0-0" }, 304],
    [{ "if-range": TAG, range: "bytes=0-0" }, 206],
    [{ "if-range": `W/${TAG}`, range: "bytes=0-0" }, 200],
    [{ "if-range": '"other"', range: "bytes=99-" }, 200],
    [{ "if-modified-since": "2099" }, 200],
  ])("the conditions %j give %i", async ([headers, status]) => {
    expect((await server.get(STRONG, headers)).status).toBe(status);
  });

  test.for([
    [{ "if-modified-since": AT }, 304],
    [{ "if-modified-since": "Thu Feb 29 12:00:00 2024" }, 304],
    [{ "if-modified-since": "Thursday, 29-Feb-24 12:00:00 GMT" }, 304],
    [{ "if-modified-since": BEFORE }, 200],
    [{ "if-unmodified-since": AT }, 200],
    [{ "if-unmodified-since": BEFORE, "if-modified-since": AT }, 412],
    [{ "if-range": AT, range: "bytes=0-0" }, 206],
    [{ "if-range": AFTER, range: "bytes=0-0" }, 200],
  ])("the date conditions %j give %i", async ([headers, status], { skip }) => {
    server.needs("fileTimes", skip);
    expect((await server.get(STRONG, headers)).status).toBe(status);
  });

  test("a 304 keeps ETag, Cache-Control and Vary", async () => {
    expect((await server.get(STRONG, { "if-none-match": TAG })).headers).toMatchObject({
      etag: TAG,
      "cache-control": FOREVER,
      vary: "Accept-Encoding",
    });
  });

  test("the default ETag revalidates, and is made of time and size where files have times", async () => {
    const { etag, "last-modified": lastModified } = (await server.get("/static/digits.txt"))
      .headers;
    expect((await server.get("/static/digits.txt", { "if-none-match": etag })).status).toBe(304);
    expect([etag, lastModified]).toEqual(
      server.capabilities.fileTimes
        ? ['W/"65e071c0-a"', AT]
        : [expect.stringMatching(/^"\w+"$/), undefined],
    );
  });

  test("the other ETag resolvers", async () => {
    const headersOf = async (path) => (await server.send("HEAD", `/assets/${path}`)).headers;
    expect((await headersOf("strong/large.bin")).etag).toBe(`"sha256-${sha256(LARGE)}"`);
    expect((await headersOf("hashed/bg.png")).etag).toBe(`"sha256-${sha256("image")}"`);
    expect((await headersOf("custom/digits.txt")).etag).toBe('"digits.txt:10"');
    const untagged = await headersOf("untagged/digits.txt");
    expect([untagged.etag, untagged["cache-control"]]).toEqual([undefined, "no-store"]);
  });

  test.for([
    ["br, gzip", "br", brotliDecompressSync],
    ["gzip, br;q=0.5", "gzip", gunzipSync],
  ])("Accept-Encoding: %s gets the %s neighbour", async ([accepted, coding, decode]) => {
    const { bytes, headers } = await server.get("/static/app.js", { "accept-encoding": accepted });
    expect(headers).toMatchObject({
      "content-encoding": coding,
      "content-type": "text/javascript; charset=utf-8",
      vary: "Accept-Encoding",
    });
    expect(String(decode(bytes))).toBe(SCRIPT);
    expect((await server.get("/static/app.js", { "if-none-match": headers.etag })).status).toBe(
      200,
    );
  });

  test("a range counts the file's own bytes, whatever is accepted", async () => {
    expect(
      (await server.get("/static/app.js", { "accept-encoding": "gzip, br", range: "bytes=0-6" }))
        .text,
    ).toBe("console");
  });

  test("a single-page app answers for pages, uncached, but not for missing assets", async () => {
    const page = { status: 200, text: "<h1>page</h1>", headers: { "cache-control": "no-cache" } };
    expect(await server.get("/assets/spa/users/7")).toMatchObject(page);
    expect(await server.get("/assets/spa/users/j.doe", { accept: "text/html" })).toMatchObject(
      page,
    );
    expect((await server.get("/assets/spa/missing.js")).status).toBe(404);
    expect((await server.get("/assets/spa/.env", { accept: "text/html" })).status).toBe(404);
  });

  test("the access policy decides, for a compressed neighbour too", async () => {
    for (const name of ["members.txt", "%6Dembers.txt", "members.txt.gz"]) {
      expect((await server.get(`/assets/club/${name}`)).status).toBe(404);
    }
    expect(await server.get("/assets/club/members.txt", { "x-member": "yes" })).toMatchObject({
      text: "members",
      headers: { "cache-control": "private, no-cache" },
    });
  });

  test("hashed names are known to the app, and served as immutable", async () => {
    const urlsOf = async (url) =>
      (await server.get(`/hashed-url?url=${encodeURIComponent(url)}`)).json;
    const [url] = await urlsOf("/assets/hashed/site.css?v=1#x");
    expect(url).toMatch(/^\/assets\/hashed\/site\.[\dA-F]{32}\.css\?v=1#x$/);
    expect(await server.get(url)).toMatchObject({
      text: expect.stringMatching(/url\(bg\.[\dA-F]{32}\.png\)/),
      headers: { "cache-control": FOREVER },
    });
    expect((await server.get("/assets/hashed/site.css")).headers["cache-control"]).toBe("no-cache");
    expect(await urlsOf("/assets/hashed/nothing.css")).toEqual([
      null,
      "/assets/hashed/nothing.css",
    ]);
  });

  test("a handler's file has ranges, a download name, and the same guards", async () => {
    const download = (path, headers) =>
      server.get(`/download?path=${encodeURIComponent(path)}`, headers);
    expect(await download("отчёт 100%.txt", { range: "bytes=-3" })).toMatchObject({
      status: 206,
      text: "pts",
      headers: {
        "content-disposition": `attachment; filename="_____ 100_.txt"; filename*=UTF-8''${encodeURIComponent("отчёт 100%.txt")}`,
      },
    });
    for (const path of ["../secret.txt", ".env", "docs", "", `${SITE}/secret.txt`])
      expect((await download(path)).status).toBe(404);
  });
});

// Links, descriptors and a missing folder exist only where there is a disk.
describe.each(PROCESS_TARGETS)("%s on disk", (target) => {
  function copySite() {
    const cwd = mkdtempSync(`${tmpdir()}/soklet-site-`);
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    cpSync(SITE, cwd, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
    return cwd;
  }

  test("a link that leaves the root or loops is not followed, and a stale neighbour is not sent", async () => {
    const cwd = copySite();
    const links = {
      "out.txt": "../secret.txt",
      sibling: "../public-not",
      loop: "loop",
      "alias.txt": "members.txt",
    };
    for (const [name, to] of Object.entries(links)) symlinkSync(to, `${cwd}/public/${name}`);
    utimesSync(`${cwd}/public/app.js`, new Date(), new Date());
    const server = await start(target, { cwd });

    for (const path of [
      "static/out.txt",
      "static/sibling/secret.txt",
      "static/loop",
      "assets/club/alias.txt",
    ]) {
      expect((await server.get(`/${path}`)).status, path).toBe(404);
    }
    expect((await server.get("/static/app.js", { "accept-encoding": "br" })).text).toBe(SCRIPT);
  });

  test("an aborted download and a HEAD leave no descriptor open", async () => {
    const server = await start(target);
    const folder = `/proc/${server.pid}/fd`;
    const openCopies = () =>
      readdirSync(folder).filter((fd) => readlinkSync(`${folder}/${fd}`).endsWith("large.bin"))
        .length;

    await server.send("HEAD", "/static/large.bin");
    const response = await server.open("/static/large.bin");
    await once(response, "readable");
    await expect.poll(openCopies).toBe(1);
    response.destroy();
    await expect.poll(openCopies).toBe(0);
  });

  test("a missing root is a clear error at start", async () => {
    const cwd = copySite();
    rmSync(`${cwd}/public`, { recursive: true });
    await expect(launch(target, { cwd })).rejects.toThrow('The root "./public" is not a folder');
  });
});

test.for([
  [{ withoutAssets: true }, '"binding": "ASSETS"'],
  [{ unmapped: true }, "createWorker(app, { assets:"],
])("a Worker with %j logs what to add at its start", async ([config, advice]) => {
  const server = await start("workers", config);
  expect(await server.logs(undefined)).toEqual([
    { message: "The app is not ready", error: expect.stringContaining(advice) },
  ]);
});

onEveryRuntime({}, (server) => {
  const BROWSER = "text/html,application/xhtml+xml,*/*;q=0.8";

  test.for([
    ["unknown", BROWSER, 200],
    ["unknown", "*/*", 200],
    ["unknown", "application/json", 404],
    ["unknown", "application/json, text/plain, */*", 404],
    ["unknown", "image/avif,image/*,*/*;q=0.8", 404],
    ["login", BROWSER, 200],
    ["login", "application/json", 405],
    ["login", "*/*", 405],
  ])("a single-page app answers /%s for %s with a %i", async ([path, accept, status]) => {
    const { headers, status: answered } = await server.get(`/assets/spa/${path}`, { accept });
    expect([answered, headers.allow]).toEqual([
      status,
      status === 405 ? "POST, OPTIONS" : undefined,
    ]);
    expect(headers.vary.split(", ")).toContain("Accept");
  });

  test.for([
    ["/static/a.m3u8", "application/vnd.apple.mpegurl"],
    ["/static/a.pptx", "application/vnd.openxmlformats-officedocument.presentationml.presentation"],
    ["/static/a.xls", "application/vnd.ms-excel"],
    ["/static/a.odt", "application/vnd.oasis.opendocument.text"],
    ["/static/a.apk", "application/vnd.android.package-archive"],
    ["/static/a.mkv", "video/x-matroska"],
    ["/static/a.avi", "video/x-msvideo"],
    ["/assets/typed/digits.txt", "text/x-own; charset=utf-8"],
  ])("%s is %s", async ([path, type]) => {
    expect((await server.get(path)).headers["content-type"]).toBe(type);
  });
});
