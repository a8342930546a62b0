import type { RequestReadFailureReason } from "../contract/collector.ts";
import type { Exchange } from "../exchange/exchange.ts";
import { isValidHost } from "../exchange/proxy.ts";
import { BadRequestError } from "../http/errors.ts";
import { normalizeAddress } from "../http/ip-address.ts";
import { LimitError } from "../http/limits.ts";

/** Checks a request's head, and whether there is room for it. Throws if it may not go on. */
export function admit(exchange: Exchange, pendingRequests: number): void {
  const { incoming, limits } = exchange;
  const { hooks } = exchange.settings;
  const { target } = incoming;

  hooks.willReadRequest?.(peerOf(exchange), target);
  try {
    readHead(exchange);
  } catch (error) {
    throw reportUnreadable(exchange, error);
  }
  hooks.didReadRequest?.(peerOf(exchange), target);

  hooks.willAcceptRequest?.(peerOf(exchange), target);
  if (pendingRequests >= limits.concurrentRequests) {
    const error = new LimitError("concurrentRequests", limits);
    hooks.didFailToAcceptRequest?.(peerOf(exchange), target, "concurrency_limit", error);
    throw error;
  }
  hooks.didAcceptRequest?.(peerOf(exchange), target);
}

/** Tells the collectors that a request could not be read, and gives the error back. */
export function reportUnreadable<Failure>(
  exchange: Exchange,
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

function readHead(exchange: Exchange): void {
  const { incoming, limits } = exchange;
  const { target } = incoming;
  if (!isValidHost(incoming.host))
    throw new BadRequestError("The Host header is not a valid host.");
  if (target.length > limits.urlBytes) throw new LimitError("urlBytes", limits);
  if (incoming.headersExceed(limits.headerBytes)) throw new LimitError("headerBytes", limits);
  if (target.startsWith("/")) exchange.locate();
  else if (target !== "*" || incoming.method !== "OPTIONS")
    throw new BadRequestError("The request target is not a path.");
}

function peerOf({ incoming }: Exchange): string | undefined {
  return normalizeAddress(incoming.remoteAddress ?? "");
}
