import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import tls from "node:tls";

/** Sends a request exactly as it is written, which `fetch` would tidy, and resolves on its head. */
export function open(
  url,
  path,
  { method = "GET", headers = {}, body = undefined, ...options } = {},
) {
  const { request } = url.startsWith("https:") ? https : http;
  // A list of chunks is sent without a length.
  const framing = Array.isArray(body)
    ? { "transfer-encoding": "chunked" }
    : body !== undefined && { "content-length": Buffer.byteLength(body) };
  return new Promise((resolve, reject) => {
    const agent = url.startsWith("https:")
      ? new https.Agent({ keepAlive: true })
      : new http.Agent({ keepAlive: true });
    const outgoing = request(
      url,
      { path, method, headers: { ...framing, ...headers }, agent, ...options },
      resolve,
    );
    outgoing.on("error", reject).on("close", () => agent.destroy());
    for (const chunk of [body ?? []].flat()) outgoing.write(chunk);
    outgoing.end();
  });
}

export async function send(url, path, options) {
  const response = await open(url, path, options);
  const bytes = Buffer.concat(await response.toArray());
  return {
    status: response.statusCode,
    headers: response.headers,
    bytes,
    text: bytes.toString(),
    get json() {
      return JSON.parse(bytes.toString());
    },
  };
}

/** A bare socket, for what no HTTP client will send. */
export async function connect(url, options = {}) {
  const isSecure = url.startsWith("https:");
  const address = { port: Number(new URL(url).port), host: "127.0.0.1" };
  const socket = (isSecure ? tls : net).connect({ ...address, ...options });
  await once(socket, isSecure ? "secureConnect" : "connect");
  const connection = {
    received: "",
    isClosed: false,
    socket,
    write: (data) => socket.write(data),
    statuses: () =>
      [...connection.received.matchAll(/HTTP\/1\.[01] (\d{3})/g)].map((match) => Number(match[1])),
    [Symbol.dispose]: () => socket.destroy(),
  };
  socket.on("data", (data) => {
    connection.received += data.toString("latin1");
  });
  // A reset is one of the ways to close, and the close event follows it.
  socket.on("error", () => {});
  socket.on("close", () => {
    connection.isClosed = true;
  });
  return connection;
}
