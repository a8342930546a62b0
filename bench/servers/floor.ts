import { createFloorHandler } from "./floor-handler.ts";
import { inBatch, runtime, serveNatively } from "./process.ts";

serveNatively(
  runtime === "bun" ? createFloorHandler("bun", { inBatch }) : createFloorHandler("deno"),
);
