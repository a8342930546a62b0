import type { CallToolResult } from "@modelcontextprotocol/server";
import type { Bytes } from "../base/bytes.ts";
import { encodeRequest, type RequestValues } from "../client/encode-request.ts";
import type { CompiledRoute, FeatureView } from "../exchange/seam.ts";
import { subrequest } from "../exchange/services.ts";
import { tryDecode } from "../http/charsets.ts";
import { collect } from "../http/collect.ts";
import { BadRequestError } from "../http/errors.ts";
import { parseMediaType } from "../http/media-type.ts";
import { takesModel } from "../inputs/body.ts";
import { canonicalPath } from "../paths/canonical-path.ts";
import { deliverStandalone } from "../pipeline/deliver.ts";
import { AddressedIncoming, hostWithin } from "../platform/fetch-incoming.ts";

const MAX_RESULT_BYTES = 4 * 1024 * 1024;

/** Headers about the MCP message itself. All others, the credentials among them, go on to the route. */
const MESSAGE_HEADER =
  /^(?:content-|accept(?:$|-encoding)|mcp-|if-|range$|last-event-id$|transfer-encoding$)/;

export async function callRoute(
  route: CompiledRoute,
  values: RequestValues,
  caller: FeatureView,
  signal: AbortSignal,
  hasOutputSchema: boolean,
): Promise<CallToolResult> {
  const incoming = new AddressedIncoming(
    toRequest(route, values, caller, signal),
    hostWithin(caller.incoming),
    caller.incoming.remoteAddress,
  );
  const response = await subrequest(caller.app, incoming, deliverStandalone);
  const bytes = await collect(response.body as ReadableStream<Bytes> | null, MAX_RESULT_BYTES);
  const { essence: mimeType, charset = "utf-8" } = parseMediaType(
    response.headers.get("content-type") ?? undefined,
  );

  const type = /^(?:image|audio)\//.exec(mimeType)?.[0].slice(0, -1) as
    | "image"
    | "audio"
    | undefined;
  if (type !== undefined) return { content: [{ type, mimeType, data: toBase64(bytes) }] };
  const text = tryDecode(bytes, charset);
  if (text === undefined) {
    return {
      content: [
        {
          type: "resource",
          resource: { uri: incoming.request.url, mimeType, blob: toBase64(bytes) },
        },
      ],
    };
  }
  const withoutBody = [response.status, response.headers.get("location") ?? []].flat().join(" ");
  const isStructured = hasOutputSchema && response.ok && mimeType === "application/json";
  const isError = response.status >= 400 || (hasOutputSchema && !isStructured);
  return {
    content: [{ type: "text", text: text || withoutBody }],
    ...(isStructured && { structuredContent: JSON.parse(text) }),
    ...(isError && { isError }),
  };
}

function toRequest(
  route: CompiledRoute,
  values: RequestValues,
  caller: FeatureView,
  signal: AbortSignal,
): Request {
  const { method, path } = route.info;
  const inherited = [...caller.context.request.headers].filter(
    ([name]) => !MESSAGE_HEADER.test(name),
  );
  const bodyType = route.endpoint.inputs.body;
  if (bodyType && takesModel(bodyType)) inherited.push(["content-type", "application/json"]);

  let encoded: ReturnType<typeof encodeRequest>;
  try {
    encoded = encodeRequest(path, values, inherited);
  } catch (cause) {
    throw new BadRequestError((cause as Error).message, { cause });
  }
  const { target, headers, body } = encoded;
  // A value such as "me" could lead to a more specific route, which was not offered.
  if (caller.app.findRoute(method, canonicalPath(target.replace(/\?.*/, ""))) !== route) {
    throw new BadRequestError(`These params do not lead to ${method} ${path}.`);
  }
  return new Request(caller.context.url.origin + target, { method, headers, body, signal });
}

function toBase64(bytes: Bytes): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}
