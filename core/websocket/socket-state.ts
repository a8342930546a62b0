import type { Bytes } from "../base/bytes.ts";
import type { WebSocketCloseReason } from "../contract/collector.ts";
import type { FeatureView } from "../exchange/seam.ts";
import type { Transport } from "../platform/upgrade.ts";
import type { SocketClose } from "./endpoint.ts";

/** What the app's `Socket`, and the paths that it follows, use of their connection. */
export interface SocketState {
  readonly exchange: FeatureView;
  readonly protocol: string | undefined;
  /** What is undone at the close. */
  readonly releases: Set<() => void>;
  readonly transport: Transport | undefined;
  readonly ending: SocketClose | undefined;
  send(data: string | Bytes): boolean;
  /** Closes from our side. The endpoint hears of it without waiting for the peer's answer. */
  close(code: number, reason: string, cause: WebSocketCloseReason): void;
  /** Logs a fault of the app's, and closes. */
  fail(message: string, error: unknown): void;
}
