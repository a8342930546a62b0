import { parseMultipart } from "@remix-run/multipart-parser";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { DEFAULT_LIMITS } from "../http/limits.ts";
import { streamParts } from "./multipart-stream.ts";

const encode = (text) => new TextEncoder().encode(text);
const formOf = (contents) =>
  `${contents.map((content, n) => `--end\r\nContent-Disposition: form-data; name="f${n}"\r\n\r\n${content}\r\n`).join("")}--end--`;

function* chunksOf(bytes, size) {
  for (let start = 0; start < bytes.length; start += size) yield bytes.slice(start, start + size);
}

const partsOf = (bytes, size) =>
  streamParts(ReadableStream.from(chunksOf(bytes, size)), "end", DEFAULT_LIMITS);

test("however it is cut into chunks, a form reads as the multipart library reads it", async () => {
  const nearMisses = fc.string({
    unit: fc.constantFrom("\r", "\n", "\r\n", "--", "\r\n--en", "é", "x"),
  });
  const property = fc.asyncProperty(
    fc.array(nearMisses),
    fc.integer({ min: 1, max: 80 }),
    async (contents, size) => {
      const bytes = encode(formOf(contents));
      const streamed = [];
      for await (const part of partsOf(bytes, size)) streamed.push([part.name, await part.text()]);
      expect(streamed).toEqual(
        [...parseMultipart(bytes, { boundary: "end" })].map(({ name, text }) => [name, text]),
      );
    },
  );
  await fc.assert(property, { seed: 1 });
});

test("a part is yielded before its content has arrived", async () => {
  const head = encode(formOf(["start"]).replace(/\r\n--end--$/, ""));
  const stalled = new ReadableStream({ start: (controller) => controller.enqueue(head) });
  const { value: part } = await streamParts(stalled, "end", DEFAULT_LIMITS).next();
  expect((await part.body.getReader().read()).value).toEqual(encode("start"));
});

test("a part that was skipped cannot be mistaken for an empty one", async () => {
  const [first] = await Array.fromAsync(partsOf(encode(formOf(["lost", "next"])), 7));
  await expect(first.text()).rejects.toThrow("before asking for the next");
});
