import { ForbiddenError } from "../http/errors.ts";
import type { RequestView } from "./views.ts";

/** Refuses a browser page that is neither the app's own nor allowed, where CORS alone would not stop it. */
export function checkOrigin(
  exchange: RequestView,
  allowOrigin: ((origin: string) => boolean) | undefined,
): void {
  const origin = exchange.incoming.header("origin");
  if (origin === undefined) return;
  const isAllowed = allowOrigin
    ? allowOrigin(origin) === true
    : exchange.settings.cors?.allows(origin);
  if (!isOwnOrigin(origin, exchange.context.url) && !isAllowed)
    throw new ForbiddenError("Pages of this origin may not connect.");
}

export function isOwnOrigin(origin: string, { host, protocol }: URL): boolean {
  // Behind a proxy that is not trusted, an https page reaches an app that believes itself http.
  return origin === `https://${host}` || origin === `${protocol}//${host}`;
}
