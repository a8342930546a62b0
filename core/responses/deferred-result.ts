import type { MaybePromise } from "../base/maybe-promise.ts";
import type { Exchange } from "../exchange/exchange.ts";
import type { Reply } from "../http/reply.ts";

/**
 * A result that makes its own reply, so that apps which never return one do not bundle its code.
 * @opaque
 */
export abstract class DeferredResult {
  abstract toReply(exchange: Exchange): MaybePromise<Reply>;
}
