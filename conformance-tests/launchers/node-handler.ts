import { once } from "node:events";
import { createServer } from "node:http";
import { toNodeHandler } from "soklet-ts/node";
import { runInProcess } from "./run-in-process.ts";

await runInProcess(async (app, { port, hostname, ...options }) => {
  const handler = toNodeHandler(app, options);
  const server = createServer(handler).on("upgrade", handler.upgrade).listen(port, hostname);
  await once(server, "listening");
  return { url: `http://${hostname}:${server.address().port}`, capabilities: handler.capabilities };
});
