import {
  ABNORMAL,
  type StandardSocket,
  type Transport,
  type Upgrade,
} from "../platform/upgrade.ts";

/** Passes a standard socket's messages and close to an upgrade, and gives its transport. */
export function bindStandardSocket(socket: StandardSocket, upgrade: Upgrade): Transport {
  socket.binaryType = "arraybuffer";
  socket.addEventListener("message", ({ data }) => {
    upgrade.received(typeof data === "string" ? data : new Uint8Array(data as ArrayBuffer));
  });
  socket.addEventListener("close", ({ code, reason }) => {
    // Runtimes have their own words for a connection that broke, and Deno its own code.
    if (code === 0 || code === ABNORMAL) upgrade.closed(ABNORMAL, "");
    else upgrade.closed(code, reason);
  });

  /** A socket throws once it has broken, which its close event is about to say. */
  function unlessBroken(act: () => void): void {
    try {
      act();
    } catch (error) {
      upgrade.closed(ABNORMAL, "", undefined, error);
    }
  }
  return {
    send: (data) => unlessBroken(() => socket.send(data)),
    close: (code, reason) => unlessBroken(() => socket.close(code, reason)),
    bufferedBytes: () => socket.bufferedAmount,
  };
}
