import type { Server } from "node:http";
import type { Socket } from "node:net";
import { normalizeAddress, type Settings } from "../../core/adapter.ts";

/** Reports a server's TCP connections, and keeps the set of those that are open. */
export function trackConnections(server: Server, { hooks }: Settings): ReadonlySet<Socket> {
  const sockets = new Set<Socket>();
  // One function for all, since a closure for each adds up over many idle clients.
  function forget(this: Socket): void {
    sockets.delete(this);
  }
  server.on("connection", (socket: Socket) => {
    const peer = normalizeAddress(socket.remoteAddress ?? "");
    hooks.willAcceptConnection?.(peer);
    sockets.add(socket);
    socket.on("close", forget);
    hooks.didAcceptConnection?.(peer);
  });
  server.on("drop", (dropped) => {
    const peer = normalizeAddress(dropped?.remoteAddress ?? "");
    hooks.willAcceptConnection?.(peer);
    hooks.didFailToAcceptConnection?.(peer, "max_connections", undefined);
  });
  return sockets;
}
