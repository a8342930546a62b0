import { randomBytes } from "node:crypto";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import axios from "axios";
import { chromium } from "playwright-core";
import { createClient } from "soklet-ts/client";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { systemProgram } from "../harness/paths.ts";
import { describeWith } from "../harness/programs.ts";
import { onEveryRuntime } from "../harness/suite.ts";

const FORM = "application/x-www-form-urlencoded";
const JSON_TYPE = "application/json";
const MULTIPART = "multipart/form-data; boundary=b";
const UUID = "123e4567-e89b-12d3-a456-426614174000";
const BOMB = gzipSync(Buffer.alloc(80_000_000, " "));

const part = (name, content, more = "") =>
  `--b\r\nContent-Disposition: form-data; name="${name}"; filename="a.txt"\r\n${more}\r\n${content}\r\n--b--\r\n`;

onEveryRuntime({}, (server) => {
  const namesOf = ({ json }) => json.errors?.map(({ name }) => name) ?? json;

  describe.each([
    ["a query", (path, text) => server.get(`/sent/${path}?${text}`)],
    ["a form", (path, text) => server.post(`/sent/${path}`, text, FORM)],
  ])("in %s", (_source, send) => {
    test.for([
      ["age=&size=&parsed=&email=&text=", { text: "" }],
      ["age=+&size=%20&email=+", {}],
      ["age=0&size=0&parsed=0", { age: 0, size: 0, parsed: 0 }],
      ["zIds=&zPrices=1&zPrices=", { zPrices: [1] }],
      ["tag[]=a&tag[]=b", { tag: ["a", "b"] }],
      ["tag%5B%5D=a&zTags%5B%5D=b", { tag: ["a"], zTags: ["b"] }],
      ["tag[10]=c&tag[0]=a&tag[2]=b", { tag: ["a", "b", "c"] }],
      ["name[]=a&age[]=1", { name: "a", age: 1 }],
      ["page[size]=5&page[other]=1", { "page[size]": 5 }],
      ["filter[color]=red&filter[max]=&filter[tags]=a", { filter: { color: "red", tags: ["a"] } }],
      ["rows[1][a]=y&rows[0][a]=x&rows[0][b]=1", { rows: [{ a: "x", b: "1" }, { a: "y" }] }],
      ["rows[][a]=x&rows[][b]=1&rows[][a]=y", { rows: [{ a: "x", b: "1" }, { a: "y" }] }],
      ["scores[12]=5&scores[7]=1", { scores: { 12: 5, 7: 1 } }],
      ["ids=1,2&ids=3&zIds=4,+5&zIds=6", { ids: [1, 2, 3], zIds: [4, 5, 6] }],
      [
        `uuids=${UUID},${UUID}&colors=red,green&vColors=green,red`,
        { uuids: [UUID, UUID], colors: ["red", "green"], vColors: ["green", "red"] },
      ],
      ["kept=a&vKept=b&split=a;b", { kept: ["a"], vKept: ["b"], split: ["a", "b"] }],
      [
        "filter.color=red&rows[0].a=x&rows.1.a=y",
        { filter: { color: "red" }, rows: [{ a: "x" }, { a: "y" }] },
      ],
      ["text=map&text.x=3&scores[a.b]=1", { text: "map", scores: { "a.b": 1 } }],
      ["age[]=", {}],
      ["tag=a,b&zTags=a,b", { tag: ["a,b"], zTags: ["a,b"] }],
    ])("%s is read", async ([text, values]) => {
      expect((await send("fields", text)).json).toEqual({ size: 20, ...values });
    });

    test.for([
      ["prices=1,5", "prices"],
      ["zPrices=1,5", "zPrices.0"],
      ["zTags=abc,def", "zTags.0"],
      ["ids=1,x", "ids"],
      ["name[first]=a", "name"],
      ["tag[a]=b", "tag"],
      ["text[a]=b", "text"],
      ["age=1&age=2", "age"],
      ["filter=red", "filter"],
      ["filter=red&filter[color]=red", "filter"],
      ["filter[color]=%FF", "filter.color"],
      ["filter[color]=red&filter[max]=x", "filter.max"],
      ["ok=1&ok=1", "ok"],
      ["flag[a]=0", "flag"],
      ["tag[0].a=b", "tag"],
    ])("%s is a 400 that names %s", async ([text, name]) => {
      expect(namesOf(await send("fields", text))).toEqual([name]);
    });

    test("brackets are bounded, and reach no prototype", async () => {
      expect((await send("fields", `filter${"[a]".repeat(65)}=1`)).json.limit).toBe("jsonDepth");
      expect((await send("fields", "tag[999999999]=a")).json.tag).toEqual(["a"]);
      expect(namesOf(await send("fields", "filter[__proto__][color]=red"))).toEqual([
        "filter.color",
      ]);
    });

    test.for([
      ["from=1&to=2&tag=a&other=1", { from: 1, to: 2, tag: ["a"] }],
      ["from=5&to=", { from: 5, tag: [] }],
      [
        "from=0&to=&note=&tag[]=a&tag[]=b&ids=1,2",
        { from: 0, note: "", tag: ["a", "b"], ids: [1, 2] },
      ],
      ["from=&to=2", ["from"]],
      ["", ["from"]],
      ["from=1&from=2&to=x", ["from", "to"]],
    ])("one schema takes the whole of %s", async ([text, outcome]) => {
      expect(namesOf(await send("period", text))).toEqual(outcome);
    });

    test("a rule across fields gives its own message", async () => {
      expect((await send("period", "from=2&to=1&tag=a")).json).toMatchObject({
        detail: expect.stringMatching(/^The (query|form): From must not be after to\.$/),
        errors: [{ name: "", message: "From must not be after to" }],
      });
    });
  });

  test("a blank is missing where a number is required, and a schema's message is its own", async () => {
    expect((await server.get("/sent/required?age=&name=")).json).toMatchObject({
      detail:
        'Query parameter "age" is missing: expected a value. Query parameter "name": is too short.',
      errors: [{ name: "age" }, { name: "name", message: "is too short" }],
    });
  });

  test.for([
    ["lenient?tag=x&other=1", { tag: ["x"] }],
    ["zod?k=b&tag=x", { k: "b", tag: ["x"] }],
    ["zod?k=a&tag=x", { k: "a", tag: "x" }],
    ["valibot?k=b&tag=x", { k: "b", tag: ["x"] }],
    ["fallback?tag=x&words=a+b", { tag: ["x"], words: ["a", "b"] }],
    ["dotted?hub.mode=on&range.min=1", { "hub.mode": "on", range: { min: "1" } }],
  ])("a union, a fallback or a dot loses nothing: %s", async ([target, values]) => {
    expect((await server.get(`/sent/whole-${target}`)).json).toEqual(values);
  });

  test("a file is not made into text", async () => {
    expect(namesOf(await server.post("/sent/fields", part("coerced", "a"), MULTIPART))).toEqual([
      "coerced",
    ]);
  });

  test("a blank does not become 0 behind a transform", async () => {
    expect((await server.get("/sent/renamed?age=&nick=")).json).toEqual({ alias: "" });
  });

  test.for(["ok=0&ok=1", "ok=true&ok=false", "ok=&ok=on"])(
    "the checkbox in %s is checked",
    async (text) => {
      const both = `${text}&${text.replaceAll("ok", "agreed")}`;
      expect((await server.post("/sent/fields", both, FORM)).json).toMatchObject({
        ok: true,
        agreed: true,
      });
      expect(namesOf(await server.get(`/sent/fields?${text}`))).toEqual(["ok"]);
    },
  );

  test("params, headers and cookies each take one schema", async () => {
    expect(
      (await server.get("/sent/whole/acme/7", { "x-count": "2", cookie: "seen=1; seen=0" })).json,
    ).toEqual({
      params: { org: "acme", id: 7 },
      headers: { "X-Count": 2 },
      cookies: { seen: true },
    });
    expect(namesOf(await server.get("/sent/whole/acme/x"))).toEqual(["id", "X-Count"]);
  });

  const NESTED = {
    tag: ["a", "b"],
    ids: [1, 2],
    filter: { color: "red", tags: ["x"] },
    rows: [{ a: "1", b: "2" }, { a: "3" }],
  };

  test("axios's queries and forms arrive whole", async () => {
    const api = axios.create({ baseURL: `${server.url}/sent`, proxy: false });
    for (const { data } of [
      await api.get("/fields", { params: NESTED }),
      await api.get("/fields", { params: NESTED, paramsSerializer: { indexes: true } }),
      await api.post("/fields", NESTED, { headers: { "content-type": FORM } }),
      await api.postForm("/fields", NESTED),
    ]) {
      expect(data).toEqual({ size: 20, ...NESTED });
    }
    for (const path of ["/files", "/whole-files"]) {
      const files = [new File(["1"], "a.txt"), new File(["2"], "b.txt")];
      expect((await api.post(path, axios.toFormData({ files }, new FormData()))).data).toEqual([
        "a.txt 1",
        "b.txt 2",
      ]);
    }
  });

  test("the typed client's objects arrive whole", async () => {
    const client = createClient(server.url);
    expect(await client.get("/sent/fields", { query: NESTED })).toEqual({ size: 20, ...NESTED });
    expect(await client.post("/sent/fields", { form: NESTED })).toEqual({ size: 20, ...NESTED });
    await expect(client.get("/sent/fields", { headers: { a: {} } })).rejects.toThrow("not as text");
  });

  describe("a compressed body", () => {
    const send = (path, body, coding, type = JSON_TYPE) =>
      server.post(path, body, type, { "content-encoding": coding });
    const model = { noise: randomBytes(60_000).toString("hex") };

    test.for([
      ["gzip", gzipSync],
      ["X-GZIP", gzipSync],
      ["deflate", deflateSync],
      ["deflate", deflateRawSync],
      ["gzip", String],
    ])("in %s is parsed", async ([coding, compress]) => {
      expect((await send("/in/json", compress(JSON.stringify(model)), coding)).json).toEqual({
        body: model,
      });
    });

    test("is inflated for text, forms and parts, and stays as it is for bytes and signatures", async () => {
      expect((await send("/in/text", gzipSync("é"), "gzip", "text/plain")).text).toBe("é");
      expect((await send("/in/form", gzipSync("name=a"), "gzip", FORM)).json).toEqual({
        name: "a",
      });
      expect(
        (await send("/in/parts", gzipSync(part("f", "abc")), "gzip", MULTIPART)).json,
      ).toMatchObject([{ size: 3 }]);
      expect((await send("/in/bytes", gzipSync("a"), "gzip")).json.bytes).toEqual([
        ...gzipSync("a"),
      ]);
    });

    test("is bounded by its inflated size", async () => {
      expect((await send("/sent/small", BOMB, "gzip")).json).toMatchObject({
        status: 413,
        limit: "bodyBytes",
      });
    });

    test("is a 400 if it is cut short or corrupt, and a 415 in another coding", async () => {
      const whole = gzipSync(JSON.stringify(model));
      for (const body of [
        whole.subarray(0, -4),
        whole.subarray(0, 20),
        Buffer.from([0xff, 0xfe, 0]),
      ])
        expect((await send("/in/json", body, "gzip")).json.detail).toContain("not valid gzip");
      expect(await send("/in/json", brotliCompressSync("{}"), "br")).toMatchObject({
        status: 415,
        headers: { "accept-encoding": "gzip, deflate" },
      });
    });
  });

  test.for([
    ["/sent/big", '{"id":9007199254740993}', { id: "9007199254740993" }],
    ["/sent/big", '{"id":1234567890123456800}', { id: "1234567890123456800" }],
    ["/sent/big", '{"n":1234567890123456800}', { n: 1234567890123456800 }],
    ["/sent/big", '{"n":9007199254740993}', ["n"]],
    ["/sent/big", '{"coerced":9007199254740993}', ["coerced"]],
    [
      "/in/json",
      '[-9007199254740993,"\\"9007199254740993",0.12345678901234568,1e21]',
      { body: ["-9007199254740993", '"9007199254740993', 0.12345678901234568, 1e21] },
    ],
  ])("%s keeps the digits of %s", async ([path, body, outcome]) => {
    expect(namesOf(await server.post(path, body, JSON_TYPE))).toEqual(outcome);
  });

  test("an empty chunked body without a type is missing, and one with bytes is a 415", async () => {
    expect((await server.post("/in/json-optional", [])).json).toEqual({ body: { empty: true } });
    expect((await server.post("/sent/fields", [])).json).toEqual({ size: 20 });
    expect((await server.post("/in/json-optional", ["{}"])).status).toBe(415);
  });

  test.for(["json", "chained", "peeked", "at-once", "after", "stream", "request"])(
    "an interceptor and the route both get the body: %s",
    async (kind) => {
      const got = ["x".repeat(200_000)];
      const text = JSON.stringify(got);
      for (const body of [text, [text.slice(0, 9), text.slice(9)]]) {
        const { json } = await server.post(`/sent/twice/${kind}`, body, JSON_TYPE);
        expect(json).toEqual({ seen: kind === "peeked" ? "some" : text, got });
      }
    },
  );

  test("a part in base64 is decoded, or refused by name", async () => {
    const coded = (coding, content) =>
      part("files", content, `Content-Transfer-Encoding: ${coding}\r\n`);
    expect(
      (await server.post("/sent/files", coded("BASE64", "aGVs\r\nbG8="), MULTIPART)).json,
    ).toEqual(["a.txt hello"]);
    expect((await server.post("/sent/files", coded("binary", "aGVs"), MULTIPART)).json).toEqual([
      "a.txt aGVs",
    ]);
    for (const [path, body] of [
      ["/sent/files", coded("base64", "*")],
      ["/sent/files", coded("quoted-printable", "=41")],
      ["/in/parts", coded("base64", "aGVs")],
    ]) {
      expect((await server.post(path, body, MULTIPART)).json).toMatchObject({
        status: 400,
        detail: expect.stringContaining('"files"'),
      });
    }
  });

  test("a comma in one cookie does not start another", async ({ skip }) => {
    server.needs("repeatedCookies", skip);
    expect((await server.get("/in/cookies", { cookie: "text=b=1, a=x; a=real" })).json).toEqual({
      text: "b=1, a=x",
      a: "real",
    });
  });

  test("a header list keeps what is quoted, and an open quote is text", async () => {
    const { json } = await server.get("/sent/list", { "x-list": '"a,\\"b", c,, "d, e' });
    expect(json).toEqual(['"a,\\"b"', "c", '"d', "e"]);
    expect((await server.get("/sent/schema-list", { "x-list": "a, b" })).json).toEqual(["a", "b"]);
  });

  test("the context has the target as it was sent", async () => {
    expect((await server.get("/sent/target/a%40b/?q=%7e")).json).toEqual({
      rawTarget: "/sent/target/a%40b/?q=%7e",
      path: "/sent/target/a@b",
    });
  });

  test("unescapedUrls says whether a raw é in a query is read", async () => {
    using connection = await server.connect();
    connection.write("GET /in/query?q=é HTTP/1.1\r\nHost: h\r\n\r\n");
    const expected = server.capabilities.unescapedUrls ? '"q":"é"' : "400 Bad Request";
    await expect
      .poll(() => Buffer.from(connection.received, "latin1").toString())
      .toContain(expected);
  });
});

describeWith("chromium", "a form in Chromium", () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: systemProgram("chromium") });
  });
  afterAll(() => browser?.close());

  onEveryRuntime({}, (server) => {
    test.for(["plain", "multipart"])("arrives as it was filled in, sent %s", async (button) => {
      const tab = await browser.newPage();
      onTestFinished(() => tab.close());
      await tab.goto(`${server.url}/sent/page`);
      const [response] = await Promise.all([
        tab.waitForResponse("**/fields"),
        tab.click(`#${button}`),
      ]);
      expect(await response.json()).toEqual({
        size: 20,
        text: "",
        ok: true,
        tag: ["é", "b, c"],
        filter: { color: "red" },
      });
    });
  });
});
