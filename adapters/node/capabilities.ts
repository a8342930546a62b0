import process from "node:process";
import { type Capabilities, capabilitiesOf } from "../../core/adapter.ts";
import { SPREADS_CONNECTIONS } from "../shared/start-server.ts";

const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
/** Earlier releases ignore the option. */
const takesReusePort = major > 23 || (major === 23 && minor >= 1) || (major === 22 && minor >= 12);

export const NODE_CAPABILITIES: Capabilities = capabilitiesOf("node", {
  unescapedUrls: false,
  reusePort: SPREADS_CONNECTIONS && takesReusePort,
});

/** Under `toNodeHandler` the embedding server owns the socket and reads the headers. */
export const EMBEDDED_CAPABILITIES: Capabilities = capabilitiesOf("node", {
  unescapedUrls: false,
  reusePort: false,
  gracefulStop: false,
  connectionEvents: false,
  oversizedHeaders: false,
});
