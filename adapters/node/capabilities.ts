import { type Capabilities, capabilitiesOf } from "../../core/adapter.ts";

export const NODE_CAPABILITIES: Capabilities = capabilitiesOf("node", { unescapedUrls: false });

/** Under `toNodeHandler` the embedding server owns the socket and reads the headers. */
export const EMBEDDED_CAPABILITIES: Capabilities = capabilitiesOf("node", {
  unescapedUrls: false,
  gracefulStop: false,
  connectionEvents: false,
  oversizedHeaders: false,
});
