import { createFloorHandler } from "./floor-handler.ts";
import { runtime, serveNatively } from "./process.ts";

serveNatively(createFloorHandler(runtime === "bun" ? "bun" : "deno"));
