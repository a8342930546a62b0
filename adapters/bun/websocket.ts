import { ABNORMAL, type Upgrade, type WebSocketOptions } from "../../core/adapter.ts";

/** Bun drops a connection past its own limit without a close code, so that limit is only a backstop. */
const MIN_PAYLOAD_BYTES = 16 * 1024 * 1024;
const MAX_NATIVE_BYTES = 2 ** 31 - 1;

export function createWebSocketHandler(
  options: WebSocketOptions | undefined,
): Bun.WebSocketHandler<Upgrade> {
  return {
    maxPayloadLength: Math.min(
      Math.max(2 * (options?.messageBytes ?? 0), MIN_PAYLOAD_BYTES),
      MAX_NATIVE_BYTES,
    ),
    // Past this limit Bun discards messages silently. The core closes the socket long before.
    backpressureLimit: MAX_NATIVE_BYTES,
    closeOnBackpressureLimit: true,
    // The core pings, and decides when a peer is dead.
    idleTimeout: 0,
    sendPings: false,

    open: (socket) =>
      socket.data.opened({
        send: (data) => void socket.send(data),
        bufferedBytes: () => socket.getBufferedAmount(),
        close: (code, reason) => socket.close(code, reason),
        terminate: () => socket.terminate(),
        ping: () => void socket.ping(),
      }),
    message: ({ data }, message) =>
      data.received(typeof message === "string" ? message : new Uint8Array(message)),
    pong: ({ data }) => data.ponged(),
    close: ({ data }, code, reason) => data.closed(code, code === ABNORMAL ? "" : reason),
  };
}
