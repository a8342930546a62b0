import process from "node:process";
import { serve } from "soklet-ts/node";
import { app } from "./app.ts";

const server = await serve(app, {
  port: Number(process.env.PORT || 8080),
  hostname: process.env.HOST || undefined,
});
console.log(`Ready on ${server.url}`);
