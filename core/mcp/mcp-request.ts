import type { AuthInfo, McpServer } from "@modelcontextprotocol/server";
import type { FeatureView } from "../exchange/seam.ts";
import type { CallWatcher } from "./call-watcher.ts";

/** A server that is ready to be connected, and the watcher of its calls. */
export interface WatchedServer {
  readonly server: McpServer;
  readonly watcher: CallWatcher;
}

/** One HTTP request to an endpoint, in the form that the SDK takes. */
export interface McpRequest {
  readonly exchange: FeatureView;
  readonly request: Request;
  readonly options: { readonly parsedBody?: unknown; readonly authInfo?: AuthInfo };
  /** Runs the route's factory. */
  createServer(): Promise<WatchedServer>;
}
