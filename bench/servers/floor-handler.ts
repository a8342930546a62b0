import { findUser, SERVED_BY, TOKEN } from "./shared.ts";

// The bare handler, and what our promises add to it however a library is written. It has no
// router, context, converters or histograms, so a peer that is faster than this cannot be caught.

const TEXT = { "content-type": "text/plain; charset=utf-8" };
const JSON_TYPE = { "content-type": "application/json" };
const GUARDED = { ...JSON_TYPE, [SERVED_BY[0]]: SERVED_BY[1] };

type Runtime = "bun" | "deno" | "workerd";
type Facts = Record<"host" | "content-type" | "content-length" | "authorization", string | null>;

/** Bun checks the host and the size of the head itself, so there only a body's headers are read. */
function askHeaders(request: Request, isGuarded: boolean): Partial<Facts> {
  if (request.method === "GET") return {};
  const { headers } = request;
  return {
    "content-type": headers.get("content-type"),
    "content-length": headers.get("content-length"),
    authorization: isGuarded ? headers.get("authorization") : null,
  };
}

function checkHeaders({ headers }: Request): Partial<Facts> {
  const facts: Facts = { host: "", "content-type": "", "content-length": "", authorization: "" };
  let bytes = 0;
  headers.forEach((value, name) => {
    bytes += name.length + value.length;
    if (name === "host") facts.host = value;
    else if (name === "content-type") facts["content-type"] = value;
    else if (name === "content-length") facts["content-length"] = value;
    else if (name === "authorization") facts.authorization = value;
  });
  if (bytes > 16_384 || facts.host?.includes("/")) throw new RangeError("A bad head");
  return facts;
}

const decoder = new TextDecoder();

/** From bytes, since `json()` would garble text in another charset. */
function parse(bytes: Uint8Array): unknown {
  const text = decoder.decode(bytes);
  if (text.includes("\ufffd")) throw new TypeError("Not UTF-8");
  return JSON.parse(text);
}

/** Gives each runtime its headers in the way that it takes fastest. */
function responder(runtime: Runtime, fields: Record<string, string>): (body: string) => Response {
  const init = { headers: runtime === "deno" ? fields : new Headers(fields) };
  if (runtime !== "deno" || fields === JSON_TYPE) return (body) => new Response(body, init);
  return (body) => {
    const response = new Response(body);
    for (const name in fields) response.headers.set(name, fields[name]);
    return response;
  };
}

export const timing = { totalMs: 0 };

interface Extras {
  /** Only where our static files fall behind a peer. */
  readonly findFile?: (url: string) => Promise<Response>;
  readonly inBatch?: (send: () => Response) => Response | Promise<Response>;
}

export function createFloorHandler(
  runtime: Runtime,
  { findFile, inBatch }: Extras = {},
): (request: Request) => Response | Promise<Response> {
  const readHeaders = runtime === "bun" ? askHeaders : checkHeaders;
  const [text, json, guarded] = [TEXT, JSON_TYPE, GUARDED].map((fields) =>
    responder(runtime, fields),
  );

  function timed(startedAt: number, response: Response): Response {
    timing.totalMs += performance.now() - startedAt;
    return response;
  }

  return (request) => {
    const startedAt = performance.now();
    const { url, method } = request;
    const isGuarded = method === "POST" && url.endsWith("/guarded/echo");
    const facts = readHeaders(request, isGuarded);
    if (method === "GET") {
      if (url.endsWith("/text")) return timed(startedAt, text("Hello, world!"));
      if (findFile && url.endsWith(".css"))
        return findFile(url).then((file) => timed(startedAt, file));
      return timed(startedAt, json(JSON.stringify(findUser(url))));
    }

    const isAcceptable =
      facts["content-type"] === JSON_TYPE["content-type"] &&
      Number(facts["content-length"]) <= 10_485_760 &&
      (!isGuarded || facts.authorization === TOKEN);
    if (!isAcceptable) return new Response(null, { status: 400 });
    const respond = isGuarded ? guarded : json;
    return request.bytes().then((bytes) => {
      const body = JSON.stringify(parse(bytes));
      return inBatch
        ? inBatch(() => timed(startedAt, respond(body)))
        : timed(startedAt, respond(body));
    });
  };
}
