import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { address, runtime, serveNatively } from "./process.ts";
import { findUser } from "./shared.ts";

// No router and no checks: the least that gives the right answers.

function send(res: ServerResponse, type: string, body: string): void {
  res.writeHead(200, { "content-type": type, "content-length": Buffer.byteLength(body) }).end(body);
}

function onNodeRequest(req: IncomingMessage, res: ServerResponse): void {
  if (req.method === "POST") {
    const chunks: Buffer[] = [];
    req.on("data", (chunk) => chunks.push(chunk));
    req.on("end", () =>
      send(res, "application/json", JSON.stringify(JSON.parse(String(Buffer.concat(chunks))))),
    );
  } else if (req.url === "/text") {
    send(res, "text/plain; charset=utf-8", "Hello, world!");
  } else {
    send(res, "application/json", JSON.stringify(findUser(req.url ?? "")));
  }
}

function onFetch(request: Request): Response | Promise<Response> {
  if (request.method === "POST") return request.json().then((body) => Response.json(body));
  const { url } = request;
  return url.endsWith("/text") ? new Response("Hello, world!") : Response.json(findUser(url));
}

if (runtime === "node") createServer(onNodeRequest).listen(address.port, address.hostname);
else serveNatively(onFetch);
