export { connect, type Link } from "../shared/connect.ts";
export type { ServeOptions, Server } from "../shared/server.ts";
export { diskFiles } from "./files.ts";
export { serve } from "./serve.ts";
export { type NodeHandler, toNodeHandler } from "./to-node-handler.ts";
