import { andThen, type MaybePromise } from "../base/maybe-promise.ts";
import { setupError } from "../base/setup-error.ts";
import type { Middleware } from "../contract/context.ts";
import type { Exchange } from "../exchange/exchange.ts";
import type { FeatureView } from "../exchange/seam.ts";
import type { Reply } from "../http/reply.ts";
import { LentReply } from "./lent-reply.ts";
import { compressReply, renderError } from "./render.ts";
import { letFinish } from "./sendable-reply.ts";

/** Gives the answer of all that lies further in. It never throws or rejects. */
export type NextReply = () => MaybePromise<Reply>;

/** Middleware that works on the `Reply`, and so needs neither a promise nor a `Response`. */
export type ReplyMiddleware = (exchange: FeatureView, next: NextReply) => MaybePromise<Reply>;

export interface BuiltInMiddleware extends Middleware {
  readonly onReply?: ReplyMiddleware;
}

type Layer = (exchange: Exchange, innermost: NextReply) => MaybePromise<Reply>;

/** Puts middleware around an answer, the first outermost. Compression comes last, so that all see plain bodies. */
export function chainMiddleware(list: readonly BuiltInMiddleware[]): Layer {
  function surround(inner: Layer, middleware: BuiltInMiddleware, depth: number): Layer {
    if (typeof middleware !== "function")
      throw setupError("SOKLET_MISPLACED_HOOK", `middleware[${depth}] is not a function`);
    if ("checks" in middleware)
      throw setupError(
        "SOKLET_MISPLACED_HOOK",
        `middleware[${depth}] is a guard, and belongs among the interceptors`,
      );
    const { onReply } = middleware;
    if (onReply === undefined) {
      return (exchange, innermost) =>
        interruptible(
          runFunction(middleware, exchange, () => inner(exchange, innermost)),
          exchange,
          depth,
        );
    }
    return (exchange, innermost) => {
      try {
        return onReply(exchange, () => inner(exchange, innermost));
      } catch (error) {
        return renderError(error, exchange);
      }
    };
  }

  const outermost = list.reduceRight<Layer>(surround, (exchange, innermost) => {
    exchange.renewBody();
    return interruptible(innermost(), exchange, list.length);
  });
  return (exchange, innermost) => {
    const answer = outermost(exchange, innermost);
    const { compression } = exchange.settings;
    if (compression === undefined) return answer;
    return andThen(answer, (reply) => compressReply(reply, exchange, compression));
  };
}

async function runFunction(
  middleware: Middleware,
  exchange: Exchange,
  inner: NextReply,
): Promise<Reply> {
  const lent = new LentReply(exchange, inner);
  try {
    exchange.renewBody();
    return await lent.takeBack(await middleware(exchange.context, () => lent.lend()));
  } catch (error) {
    lent.discard();
    return renderError(error, exchange);
  }
}

/** Lets a time-out answer in its place, so that the middleware around it sees that answer too. */
function interruptible(
  pending: MaybePromise<Reply>,
  exchange: Exchange,
  depth: number,
): MaybePromise<Reply> {
  if (!(pending instanceof Promise)) return pending;
  exchange.interrupters ??= [];
  const { interrupters } = exchange;
  return new Promise((resolve) => {
    const answer = (reply: Reply): void => {
      interrupters[depth] = undefined;
      resolve(reply);
    };
    const finishing = pending.then((reply) =>
      interrupters[depth] ? answer(reply) : reply.discardBody(),
    );
    // Named first: V8 puts a function that is assigned straight to a member among the old objects,
    // where it would keep the whole request alive until a full collection.
    const interrupt = (reply: Reply): void => {
      letFinish(finishing, exchange);
      answer(reply);
    };
    interrupters[depth] = interrupt;
  });
}
