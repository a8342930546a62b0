import type { Exchange } from "../exchange/exchange.ts";
import { peerOf } from "../exchange/proxy.ts";
import { reportUnreadable } from "../exchange/unreadable.ts";
import { BadRequestError } from "../http/errors.ts";
import { isValidHost } from "../http/host.ts";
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
