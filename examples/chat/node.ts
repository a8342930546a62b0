import { serve } from "soklet-ts/node";
import { app } from "./app.ts";

const server = await serve(app, { port: Number(process.env.PORT ?? 8080), hostname: "127.0.0.1" });
console.log(`Ready on ${server.url}`);
