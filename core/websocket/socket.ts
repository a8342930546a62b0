import { captureScope } from "../base/async-scope.ts";
import { byteLength } from "../base/byte-length.ts";
import { type Bytes, toBytes } from "../base/bytes.ts";
import { ignore } from "../base/maybe-promise.ts";
import { writeJson } from "../base/write-json.ts";
import { NORMAL, POLICY_VIOLATION, TRY_AGAIN_LATER } from "../platform/upgrade.ts";
import { Dismissal } from "../sse/dismissal.ts";
import type { OutgoingMessage, Socket } from "./endpoint.ts";
import { FollowedPaths } from "./follow.ts";
import type { SocketState } from "./socket-state.ts";

/** A control frame holds 125 bytes, of which the code takes two. */
const MAX_REASON_BYTES = 123;

/** The face of a connection that endpoints get. It checks what runtimes would each treat differently. */
export function createSocket(connection: SocketState): Socket {
  let followed: FollowedPaths | undefined;
  let dismissal: Dismissal | undefined;
  return {
    tag(name) {
      dismissal ??= dismissalOf(connection);
      dismissal.tag(name, connection.exchange.checkedSince);
    },
    closeAt(time) {
      dismissal ??= dismissalOf(connection);
      dismissal.closeAt(time);
    },

    protocol: connection.protocol,
    send: (message) => connection.send(encodeMessage(message)),

    close(code = NORMAL, reason = "") {
      if (!isSendableCode(code))
        throw new RangeError(`${code} is not a close code that may be sent`);
      if (byteLength(reason) > MAX_REASON_BYTES)
        throw new RangeError(`A close reason has at most ${MAX_REASON_BYTES} bytes`);
      connection.close(code, reason, "server_closed");
    },

    follow(path, { format, ...options } = {}) {
      const inScope = captureScope();
      followed ??= new FollowedPaths(connection);
      const following = followed.follow(typeof path === "string" ? path : path.resourcePath, {
        ...options,
        formatKey: format,
        format: format && ((event) => encodeUnlessSkipped(inScope(() => format(event)))),
      });
      // A failure closes the socket and is logged, so a caller need not await it.
      following.catch(ignore);
      return following;
    },
  };
}

function dismissalOf(connection: SocketState): Dismissal {
  const dismissal = new Dismissal(connection.exchange.app, (reason) =>
    connection.close(
      reason === "backplane_failure" ? TRY_AGAIN_LATER : POLICY_VIOLATION,
      reason,
      reason,
    ),
  );
  if (connection.ending === undefined) connection.releases.add(() => dismissal.release());
  else dismissal.release();
  return dismissal;
}

function encodeUnlessSkipped(message: OutgoingMessage | undefined): string | Bytes | undefined {
  return message === undefined ? undefined : encodeMessage(message);
}

function encodeMessage(message: OutgoingMessage): string | Bytes {
  if (typeof message === "string") return message;
  // A copy, since only some runtimes have read the bytes by the time that send() returns.
  if (message instanceof ArrayBuffer || ArrayBuffer.isView(message))
    return new Uint8Array(toBytes(message));
  if (message === undefined || message instanceof Blob || message instanceof Promise) {
    throw new TypeError("A message is text, bytes, or a value to send as JSON");
  }
  return writeJson(message);
}

function isSendableCode(code: number): boolean {
  const isRegistered = (code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014);
  return Number.isInteger(code) && (isRegistered || (code >= 3000 && code <= 4999));
}
