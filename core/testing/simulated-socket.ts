import type { Bytes } from "../base/bytes.ts";
import { NORMAL, type Upgrade } from "../platform/upgrade.ts";

/** The client's end of a WebSocket. */
export interface SimulatedSocket extends Disposable {
  readonly protocol: string | undefined;
  readonly closed: Promise<{ readonly code: number; readonly reason: string }>;
  send(data: string | Bytes): void;
  /** The next message, or nothing once the socket has closed. */
  receive(): Promise<string | Bytes | undefined>;
  close(code?: number, reason?: string): void;
}

export function openSimulatedSocket(upgrade: Upgrade): SimulatedSocket {
  const { readable, writable } = new TransformStream<string | Bytes, string | Bytes>();
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  let end: ((close: { code: number; reason: string }) => void) | undefined;
  const closed = new Promise<{ code: number; reason: string }>((resolve) => {
    end = resolve;
  });
  void closed.then(() => writer.close());

  function close(code: number = NORMAL, reason = ""): void {
    upgrade.closed(code, reason);
    end?.({ code, reason });
  }
  upgrade.opened({
    send: (data) => void writer.write(data),
    close: (code, reason) => end?.({ code, reason }),
    bufferedBytes: () => 0,
  });
  return {
    protocol: upgrade.protocol,
    closed,
    send: (data) => upgrade.received(data),
    receive: async () => (await reader.read()).value,
    close,
    [Symbol.dispose]: close,
  };
}
