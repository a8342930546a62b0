import { expect, test } from "vitest";
import { onEveryRuntime } from "../harness/suite.ts";

const TEXT = "text/plain; charset=utf-8";
const JSON_TYPE = "application/json";
const INJECTION = encodeURIComponent("x\r\nx-injected: 1");

onEveryRuntime({}, (server) => {
  test.for([
    ["empty", 200, TEXT, ""],
    ["number", 200, TEXT, "0"],
    ["false", 200, TEXT, "false"],
    ["bigint", 200, TEXT, "18446744073709551616"],
    ["date", 200, TEXT, "2024-02-29T00:00:00.000Z"],
    ["printable", 200, TEXT, "100.25"],
    ["thenable", 200, TEXT, "kept"],
    ["instance", 200, JSON_TYPE, '{"x":1}'],
    ["array", 200, JSON_TYPE, "[1,2]"],
    ["promise", 200, JSON_TYPE, '{"late":true}'],
    [
      "object",
      200,
      JSON_TYPE,
      '{"text":"é","big":"18446744073709551616","at":"1970-01-01T00:00:00.000Z","url":"https://a.example/"}',
    ],
    ["created", 201, JSON_TYPE, '"made"'],
    ["blob", 200, "image/x-test", "{}"],
    ["response", 202, "text/x-own", "own"],
    ["response-bytes", 200, "application/octet-stream", "\x01\x02\x03"],
    ["response-text", 200, "text/plain;charset=utf-8", "plain"],
    ["response-null", 200, undefined, ""],
    ["wrong-length", 200, "text/plain", "abc"],
  ])("a result of kind %s", async ([kind, status, type, text]) => {
    const length = String(Buffer.byteLength(text));
    for (const [method, body] of [
      ["GET", text],
      ["HEAD", ""],
    ]) {
      const response = await server.send(method, `/result/${kind}`);
      const { headers } = response;
      expect([
        response.status,
        headers["content-type"]?.toLowerCase(),
        headers["content-length"],
        response.text,
      ]).toEqual([status, type, length, body]);
    }
  });

  test.for([
    ["null", 204],
    ["undefined", 204],
    ["json-204", 204],
    ["response-304", 304],
  ])("a result of kind %s has no body and no length", async ([kind, status]) => {
    const response = await server.get(`/result/${kind}`);
    expect([response.status, response.text, response.headers["content-length"]]).toEqual([
      status,
      "",
      undefined,
    ]);
  });

  test("bytes are sent as they are", async () => {
    const { bytes, headers } = await server.get("/result/bytes");
    expect([[...bytes], headers["content-type"]]).toEqual([[0, 255], "application/octet-stream"]);
  });

  test.for([
    ["map", /Map or Set/],
    ["error", /secret/],
    ["page", /needs a page writer/],
  ])("a result of kind %s is a logged 500", async ([kind, cause]) => {
    expect((await server.get(`/result/${kind}`)).status).toBe(500);
    expect(await server.logs(`/result/${kind}`)).toEqual([
      { message: "The request failed", error: expect.stringMatching(cause) },
    ]);
  });

  test.for([
    [400, "Bad Request", "bad"],
    [401, "Unauthorized", "who"],
    [403, "Forbidden", "Forbidden"],
    [404, "Not Found", "gone"],
    [405, "Method Not Allowed", "no"],
    [429, "Too Many Requests", "slow down"],
  ])("an HttpError %i is problem JSON, and is not logged", async ([status, title, detail]) => {
    for (const path of [`/throw/${status}`, `/reject/${status}`]) {
      const response = await server.get(path);
      expect([response.status, response.headers["content-type"]]).toEqual([
        status,
        "application/problem+json",
      ]);
      expect(response.json).toEqual({ type: "about:blank", title, status, detail });
      expect(await server.logs(path)).toEqual([]);
    }
  });

  test("an error's own headers are sent", async () => {
    expect((await server.get("/throw/401")).headers["www-authenticate"]).toBe("Bearer");
  });

  test.for(["500", "plain", "string", "null", "status"])(
    "a thrown %s says nothing and is logged once",
    async (kind) => {
      for (const path of [`/throw/${kind}`, `/reject/${kind}`]) {
        expect((await server.get(path)).json).toEqual({
          type: "about:blank",
          title: "Internal Server Error",
          status: 500,
        });
        expect(await server.logs(path)).toHaveLength(1);
      }
    },
  );

  test.for([
    ["throw", 500, "application/problem+json"],
    ["redirect", 303, "text/csv"],
    ["immutable", 307, "text/csv"],
    ["array", 200, "text/csv"],
  ])("two cookies and a header survive a %s", async ([ending, status, type]) => {
    expect(await server.get(`/set/cookies/${ending}`)).toMatchObject({
      status,
      headers: {
        "set-cookie": ["a=1; Path=/", "b=2; Expires=Thu, 01 Jan 1970 00:00:00 GMT; Path=/"],
        "x-kept": "yes",
        "content-type": type,
      },
    });
  });

  test("a Response's own cookie is kept beside the context's", async () => {
    const { headers } = await server.get("/set/cookies/vary");
    expect(headers["set-cookie"].map((line) => line.split(";")[0])).toEqual([
      "own=1",
      "a=1",
      "b=2",
    ]);
  });

  test("a cookie has all its attributes", async () => {
    expect((await server.get("/set/attributes")).headers["set-cookie"]).toEqual([
      "id=1; Domain=a.example; Expires=Thu, 01 Jan 1970 00:00:00 GMT; HttpOnly; Max-Age=60; Partitioned; Path=/app; SameSite=None; Secure; Priority=High",
    ]);
  });

  test("any text comes back from a cookie unchanged", async () => {
    const text = ' a; b="c", d=\\ 100% é🙂\r\n';
    const { headers } = await server.get(`/set/cookie?text=${encodeURIComponent(text)}`);
    const cookie = headers["set-cookie"][0].split(";")[0];
    expect((await server.get("/in/cookies", { cookie })).json).toEqual({ text });
  });

  test.for([
    ["header", 500],
    ["init", 500],
    ["cookie", 204],
    ["cookie-path", 500],
    ["redirect", 302],
    ["download", 200],
  ])("a line end in a %s never starts a header", async ([place, status]) => {
    const response = await server.get(`/set/${place}?text=${INJECTION}`);
    expect([response.status, response.headers["x-injected"]]).toEqual([status, undefined]);
  });

  test("a redirect escapes what a URL cannot hold, and nothing twice", async () => {
    const { headers } = await server.get(
      `/set/redirect?text=${encodeURIComponent("/\\é a?b=%20")}`,
    );
    expect(headers.location).toBe("/%5C%C3%A9%20a?b=%20");
  });

  test.for([
    ["my report.csv", 'attachment; filename="my report.csv"'],
    [
      '"отчёт" (1).csv',
      `attachment; filename="_______ (1).csv"; filename*=UTF-8''%22%D0%BE%D1%82%D1%87%D1%91%D1%82%22%20%281%29.csv`,
    ],
  ])("a download named %s", async ([name, disposition]) => {
    const { headers } = await server.get(`/set/download?text=${encodeURIComponent(name)}`);
    expect(headers["content-disposition"]).toBe(disposition);
  });
});

onEveryRuntime({ profile: "writers" }, (server) => {
  const browser = { accept: "text/html,application/xhtml+xml,*/*;q=0.8" };

  test("the API writer writes models and errors", async () => {
    expect(await server.get("/result/created")).toMatchObject({
      status: 201,
      headers: { "content-type": "application/vnd.test+json", location: "/u/1" },
      json: { data: "made", failed: false },
    });
    expect(await server.get("/throw/404", { accept: "*/*" })).toMatchObject({
      status: 404,
      json: { data: { detail: "gone" }, failed: true },
    });
  });

  test("the page writer writes pages, and errors for a browser", async () => {
    const headers = { "content-type": "text/html; charset=utf-8" };
    expect(await server.get("/result/page")).toMatchObject({
      status: 201,
      headers,
      text: "<h1>hello &lt;b></h1>",
    });
    expect(await server.get("/nowhere", browser)).toMatchObject({
      status: 404,
      headers: { ...headers, vary: "Accept" },
      text: "<h1>error 404</h1>",
    });
  });

  test("a route's headers never come from an earlier response", async () => {
    for (const [query, expected] of [
      ["name=x-a&text=1", ["1", undefined]],
      ["name=x-a&text=2", ["2", undefined]],
      ["name=x-a&name=x-b&text=2", ["2", "2"]],
      ["name=x-b&text=2", [undefined, "2"]],
      ["text=2", [undefined, undefined]],
    ]) {
      for (let repeat = 0; repeat < 3; repeat++) {
        const { headers } = await server.get(`/set/named?${query}`);
        expect([headers["x-a"], headers["x-b"]], query).toEqual(expected);
      }
    }
  });

  test("statusForError chooses a status, or leaves the default", async () => {
    const conflict = await server.get("/throw/conflict");
    expect([conflict.status, conflict.text.includes("secret")]).toEqual([409, false]);
    expect((await server.get("/throw/403")).status).toBe(403);
    expect((await server.get("/throw/plain")).status).toBe(500);
  });

  test("a writer that fails on a result gets to write the error", async () => {
    expect(await server.get("/result/broken-model")).toMatchObject({
      status: 500,
      json: { failed: true },
    });
  });

  test.for([
    ["/result/broken-page", browser],
    ["/throw/429", {}],
  ])("a writer that fails on the error of %s ends in a plain 500", async ([path, headers]) => {
    expect((await server.get(path, headers)).json).toEqual({
      type: "about:blank",
      title: "Internal Server Error",
      status: 500,
    });
    expect((await server.logs(path)).at(-1).message).toBe("The error could not be rendered");
  });
});
