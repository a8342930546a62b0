import type { MaybePromise } from "../base/maybe-promise.ts";
import type { Context } from "../contract/context.ts";
import type { Reply } from "../http/reply.ts";

/**
 * A result that makes its own reply, so that apps which never return one do not bundle its code.
 * @opaque
 */
export abstract class DeferredResult {
  abstract toReply(context: Context): MaybePromise<Reply>;
}
