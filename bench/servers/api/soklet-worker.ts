import { createWorker } from "../../../dist/adapters/workers/index.js";
import { app } from "./soklet-app.ts";

export default createWorker(app);
