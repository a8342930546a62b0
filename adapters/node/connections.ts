import type { Server } from "node:http";
import type { Socket } from "node:net";
import { normalizeAddress, type Settings } from "../../core/adapter.ts";
import { OpenSockets } from "./open-sockets.ts";

/** Reports a server's TCP connections, and keeps the set of those that are open. */
export function trackConnections(server: Server, { hooks }: Settings): OpenSockets {
  const sockets = new OpenSockets();
  server.on("connection", (socket: Socket) => {
    const peer = normalizeAddress(socket.remoteAddress ?? "");
    hooks.willAcceptConnection?.(peer);
    sockets.add(socket);
    hooks.didAcceptConnection?.(peer);
  });
  server.on("drop", (dropped) => {
    const peer = normalizeAddress(dropped?.remoteAddress ?? "");
    hooks.willAcceptConnection?.(peer);
    hooks.didFailToAcceptConnection?.(peer, "max_connections", undefined);
  });
  return sockets;
}
