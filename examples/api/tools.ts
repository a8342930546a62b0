import { McpServer } from "@modelcontextprotocol/server";
import { addRouteTools, mcp } from "soklet-ts/mcp";
import { addBookmark, listBookmarks } from "./bookmarks.ts";
import { signedIn } from "./session.ts";

// No MCP sessions: these tools keep nothing between calls.
export const mcpEndpoint = mcp("/mcp", { interceptors: [signedIn], sessions: false }, (context) => {
  const server = new McpServer({ name: "bookmarks", version: "1.0.0" });
  addRouteTools(server, context, { list_bookmarks: listBookmarks, add_bookmark: addBookmark });
  return server;
});
