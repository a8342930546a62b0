import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { onEveryRuntime } from "../harness/suite.ts";

const JSON_TYPE = "application/json";
const FORM = "application/x-www-form-urlencoded";
const MIB = 1024 * 1024;

const SAMPLE = '{"price":"5 € für"}';
const utf16le = (text) => Buffer.from(text, "utf16le");
const utf32le = (text) => Buffer.from(Uint32Array.from(text, (char) => char.codePointAt(0)).buffer);
const windows1252 = (text) => Buffer.from(text.replace("€", "\x80"), "latin1");

onEveryRuntime({}, (server) => {
  test.for([
    ["UTF-8", Buffer.from(SAMPLE), ""],
    ["UTF-8 with a BOM", Buffer.from(`\ufeff${SAMPLE}`), ""],
    ["UTF-8 with a BOM, mislabelled", Buffer.from(`\ufeff${SAMPLE}`), "; charset=iso-8859-1"],
    ["UTF-16LE with a BOM", utf16le(`\ufeff${SAMPLE}`), ""],
    ["UTF-16BE with a BOM", utf16le(`\ufeff${SAMPLE}`).swap16(), "; charset=utf-16"],
    ["declared UTF-16BE", utf16le(SAMPLE).swap16(), "; charset=UTF-16BE"],
    ["UTF-32 with a BOM", utf32le(`\ufeff${SAMPLE}`), ""],
    ["declared windows-1252", windows1252(SAMPLE), ';Charset="Windows-1252"'],
  ])("a body in %s reads as clean UTF-8", async ([, bytes, parameter]) => {
    expect((await server.post("/in/json", bytes, JSON_TYPE + parameter)).json).toEqual({
      body: JSON.parse(SAMPLE),
    });
    expect((await server.post("/in/text", bytes, `text/plain${parameter}`)).text).toBe(SAMPLE);
  });

  test("a body in a multi-byte charset is read", async () => {
    const bytes = Buffer.from([0x93, 0xfa, 0x96, 0x7b]);
    expect((await server.post("/in/text", bytes, "text/plain; charset=Shift_JIS")).text).toBe(
      "日本",
    );
    expect(
      (await server.post("/in/form", "name=%93%FA%96{", `${FORM}; charset=Shift_JIS`)).json,
    ).toEqual({ name: "日本" });
  });

  test("a replacement character that was really sent is kept", async () => {
    expect((await server.post("/in/text", "a\ufffdb", "text/plain")).text).toBe("a\ufffdb");
  });

  test("JSON in UTF-16 needs no BOM", async () => {
    expect((await server.post("/in/json", utf16le(SAMPLE), JSON_TYPE)).json.body).toEqual(
      JSON.parse(SAMPLE),
    );
  });

  test.for(["Application/JSON", "application/x+json", "application/json ; charset=utf-8"])(
    "%s is JSON",
    async (type) => {
      expect((await server.post("/in/json", "null", type)).json).toEqual({ body: null });
    },
  );

  test.for([
    ["undecodable bytes", windows1252(SAMPLE), JSON_TYPE, 400, "not valid utf-8"],
    ["mislabelled ASCII", SAMPLE, `${JSON_TYPE}; charset=us-ascii`, 400, "not valid us-ascii"],
    ["an unknown charset", "{}", `${JSON_TYPE}; charset=klingon`, 415, "klingon"],
    ["another media type", "{}", "text/plain", 415, "text/plain"],
    ["no media type", "{}", undefined, 415, "no Content-Type"],
    ["broken syntax", "{", JSON_TYPE, 400, "syntax"],
    ["no body", undefined, JSON_TYPE, 400, "The body is missing"],
    ["a blank body", " \n", JSON_TYPE, 400, "The body is missing"],
    ["what a custom reader refuses", '"', "text/csv", 400, "not valid text/csv"],
  ])("a JSON route refuses %s, and names the cause", async ([, body, type, status, cause]) => {
    expect((await server.post("/in/json", body, type)).json).toMatchObject({
      status,
      detail: expect.stringContaining(cause),
    });
  });

  test("bodies of every kind reach the handler", async () => {
    expect((await server.post("/in/json", "a,é", "text/CSV")).json).toEqual({ body: ["a", "é"] });
    expect((await server.post("/in/json-optional")).json).toEqual({ body: { empty: true } });
    expect((await server.post("/in/int", " 42\n")).json).toEqual({ type: "Number", value: 42 });
    expect((await server.post("/in/bytes", Buffer.from([0, 255]))).json).toEqual({
      type: "Uint8Array",
      bytes: [0, 255],
    });
    expect((await server.post("/in/file", "abc", "text/plain")).json).toEqual({
      isFile: true,
      name: "",
      type: "text/plain",
      sha256: createHash("sha256").update("abc").digest("hex"),
    });
  });

  test("a list body names the element at fault", async () => {
    expect((await server.post("/in/json-list", '[{"n":1}]', JSON_TYPE)).json).toEqual([{ n: 1 }]);
    expect(
      (await server.post("/in/json-list", '[{"n":1},{}]', JSON_TYPE)).json.errors,
    ).toMatchObject([{ name: "1.n" }]);
  });

  test("a POST without a body has none, whether or not it sends a length", async () => {
    expect((await server.post("/in/stream", "")).text).toBe("none");
    using connection = await server.connect();
    connection.write("POST /in/native HTTP/1.1\r\nHost: h\r\n\r\n");
    await expect.poll(() => connection.received).toContain('"hasBody":false');
  });

  test("context.request is a native Request that can be cloned and copied", async () => {
    expect((await server.post("/in/native", "abc")).json).toEqual({
      isNative: true,
      hasBody: true,
      texts: ["abc", "abc"],
    });
  });

  test.for(["signed", "peeked"])(
    "the raw body can be read beside the declared one (%s)",
    async (path) => {
      expect((await server.post(`/in/${path}`, '{ "a": 1 }', JSON_TYPE)).json).toEqual({
        body: { a: 1 },
        raw: '{ "a": 1 }',
      });
    },
  );

  test("an upload can be streamed back whole", async () => {
    const body = Buffer.alloc(3 * MIB, "abcdefg");
    expect((await server.post("/in/pipe", body)).bytes.equals(body)).toBe(true);
  });

  test.for(["bytes", "stream", "request"])(
    "the body limit holds to the byte when read as %s",
    async (way) => {
      for (const framed of [
        (size) => Buffer.alloc(size),
        (size) => [Buffer.alloc(500), Buffer.alloc(size - 500)],
      ]) {
        expect((await server.post(`/in/small/${way}`, framed(1000))).text).toBe("1000");
        expect((await server.post(`/in/small/${way}`, framed(1001))).json).toMatchObject({
          status: 413,
          limit: "bodyBytes",
        });
      }
    },
  );

  test("the default limit is 10 MiB, and a body that declares more is refused unread", async () => {
    expect((await server.post("/in/text", Buffer.alloc(10 * MIB, "a"))).bytes).toHaveLength(
      10 * MIB,
    );
    expect(
      await server.rawStatus(
        "POST /in/text HTTP/1.1",
        "Host: h",
        `Content-Length: ${10 * MIB + 1}`,
      ),
    ).toBe(413);
  });

  test("the connection of an upload that was refused half-way is let go once its client has left", async () => {
    using connection = await server.connect();
    connection.write(
      "POST /in/small/stream HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\n",
    );
    connection.write(`10000\r\n${"a".repeat(0x10000)}\r\n`.repeat(4));
    await expect.poll(connection.statuses).toEqual([413]);
    connection.socket.end();
    await expect.poll(() => connection.isClosed).toBe(true);
  });

  test("a limit above the runtime's own holds too", async () => {
    expect((await server.post("/in/huge", Buffer.alloc(130 * MIB))).text).toBe(String(130 * MIB));
  });

  test("a refusal before an upload is read leaves the connection usable, or says that it closes", async () => {
    using connection = await server.connect();
    connection.write("POST /in/refused HTTP/1.1\r\nHost: h\r\nContent-Length: 200000\r\n\r\n");
    connection.write(Buffer.alloc(200_000));
    await expect.poll(connection.statuses).toEqual([401]);
    if (/^connection: close/im.test(connection.received)) return;
    connection.write("GET /text HTTP/1.1\r\nHost: h\r\n\r\n");
    await expect.poll(connection.statuses).toEqual([401, 200]);
  });

  test("an upload that is cut short is not logged as a failure", async () => {
    const connection = await server.connect();
    connection.socket.end("POST /in/bytes HTTP/1.1\r\nHost: h\r\nContent-Length: 100\r\n\r\nhalf");
    await expect.poll(() => connection.isClosed || connection.statuses().length > 0).toBe(true);
    expect(connection.statuses()).not.toContain(200);
    expect(await server.logs("/in/bytes")).toEqual([]);
  });

  test.for([
    ["name=Zo%C3%AB+K&age=&tag=a&tag=b", FORM, { name: "Zoë K", tag: ["a", "b"] }],
    ["\ufeffname=Zoë&age=7\r\n", FORM, { name: "Zoë", age: 7 }],
    ["name=5+%80+f%FCr", `${FORM}; charset=windows-1252`, { name: "5 € für" }],
  ])("the form %j", async ([body, type, values]) => {
    expect((await server.post("/in/form", body, type)).json).toEqual(values);
  });

  test.for([
    ["name=a&name=b", FORM, 400, "more than once"],
    ["name=f%FCr", FORM, 400, "not valid utf-8"],
    [undefined, undefined, 400, 'Form field "name" is missing'],
    ['{"name":"a"}', JSON_TYPE, 415, JSON_TYPE],
  ])("the form %j is refused", async ([body, type, status, cause]) => {
    expect((await server.post("/in/form", body, type)).json).toMatchObject({
      status,
      detail: expect.stringContaining(cause),
    });
  });
});
