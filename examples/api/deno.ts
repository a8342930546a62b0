import { serve } from "soklet-ts/deno";
import { app } from "./app.ts";
import { serverOptions } from "./server-options.ts";

const server = await serve(app, serverOptions);
console.log(`Ready on ${server.url}`);
