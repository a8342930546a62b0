import { createWorker } from "../../dist/adapters/workers/index.js";
import { app } from "../sse/servers/broadcast-app.ts";

export { SseHub } from "../../dist/adapters/workers/index.js";
export default createWorker(app);
