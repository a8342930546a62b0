import type { DeliveryView } from "../exchange/views.ts";
import type { Reply } from "../http/reply.ts";
import { type FetchBody, fetchBody } from "../http/reply-body.ts";
import { ABNORMAL, type Upgrade } from "../platform/upgrade.ts";

/** Makes a `Response` of a reply, in the way that a runtime takes fastest. */
export type BuildResponse = (body: FetchBody, reply: Reply) => Response;

/** Hands a reply to a runtime that takes a Fetch `Response` and says nothing of writing it. */
export function deliverResponse(
  reply: Reply,
  exchange: DeliveryView,
  build: BuildResponse,
): Response {
  const body = fetchBody(reply);
  const response = build(body, reply);
  if (typeof body === "string" || !(body instanceof ReadableStream)) exchange.didWrite();
  return response;
}

export function buildResponse(body: FetchBody, reply: Reply): Response {
  return new Response(body, responseInit(reply));
}

/** Delivers as `deliverResponse` does, with the length that a runtime would have added. */
export function deliverStandalone(reply: Reply, exchange: DeliveryView): Response {
  return deliverResponse(reply.withDeclaredLength(), exchange, buildResponse);
}

export function responseInit(reply: Reply): ResponseInit {
  const { status, headers, cookies } = reply;
  return { status, headers: cookies === undefined ? headers : headerPairs(reply) };
}

export function headerPairs({ headers, cookies = [] }: Reply): [string, string][] {
  return [
    ...Object.entries(headers),
    ...cookies.map((cookie): [string, string] => ["set-cookie", cookie]),
  ];
}

/** Ends an accepted upgrade whose client has left. Nobody reads the response, but runtimes need one. */
export function abandonUpgrade(upgrade: Upgrade): Response {
  upgrade.closed(ABNORMAL, "");
  return new Response(null, { status: 400 });
}
