import type { Middleware } from "../contract/context.ts";
import { exchangeOf, renderViewOf } from "../exchange/request-context.ts";
import { fromResponse } from "../responses/from-response.ts";
import { replyBehind } from "./lent-reply.ts";
import type { ReplyMiddleware } from "./middleware.ts";

/** Makes middleware of the package's own. Other middleware can call it, to apply it to some requests only. */
export function builtInMiddleware(onReply: ReplyMiddleware): Middleware {
  const asFunction: Middleware = (context, next) =>
    onReply(exchangeOf(context), async () => {
      const response = await next();
      return replyBehind(response) ?? fromResponse(response, renderViewOf(context));
    });
  return Object.assign(asFunction, { onReply });
}
