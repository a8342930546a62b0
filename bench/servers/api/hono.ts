import { address, runtime, serveNatively } from "../process.ts";
import app from "./hono-worker.ts";

if (runtime === "node") (await import("@hono/node-server")).serve({ ...address, fetch: app.fetch });
else serveNatively(app.fetch);
