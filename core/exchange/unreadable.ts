import type { RequestReadFailureReason } from "../contract/collector.ts";
import { LimitError } from "../http/limits.ts";
import { type Arrival, peerOf } from "./proxy.ts";

/** Tells the collectors that a request could not be read, and gives the error back. */
export function reportUnreadable<Failure>(
  exchange: Arrival,
  error: Failure,
  reason = readFailureOf(error),
): Failure {
  exchange.settings.hooks.didFailToReadRequest?.(
    peerOf(exchange),
    exchange.incoming.target,
    reason,
    error,
  );
  return error;
}

export function readFailureOf(error: unknown): RequestReadFailureReason {
  if (!(error instanceof LimitError)) return "malformed";
  return error.limit === "readMs" ? "timeout" : "too_large";
}
