import { createWorker } from "soklet-ts/workers";
import { app } from "./app.ts";

export { SseHub } from "soklet-ts/workers";
export default createWorker(app);
