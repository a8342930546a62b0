import { address, runtime } from "../process.ts";
import { app } from "./soklet-app.ts";

const { serve } = await import(`../../../dist/adapters/${runtime}/index.js`);
await serve(app, address);
