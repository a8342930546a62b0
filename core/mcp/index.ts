export { type McpNotifier, mcpNotifier } from "./changes.ts";
export { type McpInputs, mcp } from "./mcp-route.ts";
export type { McpOAuthOptions } from "./oauth.ts";
export { addRouteTools } from "./route-tools.ts";
