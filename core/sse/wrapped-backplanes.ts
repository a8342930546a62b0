import { HttpError } from "../http/errors.ts";
import type { Backplane, Retention } from "../platform/backplane.ts";

export async function keepHead(
  backplane: Backplane,
  path: string,
  retention: Retention,
): Promise<string> {
  return (
    backplane.keepHead?.(path, retention) ?? (await backplane.read(path, undefined, retention)).head
  );
}

/** The same backplane, with every path under a prefix. */
export function prefixed(backplane: Backplane, prefix: string): Backplane {
  if (prefix === "") return backplane;
  const full = (path: string): string => (path === "/" ? prefix : prefix + path);
  const appendWithin = backplane.appendWithin?.bind(backplane);
  return {
    open: backplane.open?.bind(backplane),
    close: backplane.close?.bind(backplane),
    outage: (path) => backplane.outage?.(path && full(path)),
    recover: async (path) => backplane.recover?.(full(path)),
    appendWithin:
      appendWithin &&
      ((transaction, path, ...rest) => appendWithin(transaction, full(path), ...rest)),
    append: (path, ...rest) => backplane.append(full(path), ...rest),
    comment: (path, text) => backplane.comment(full(path), text),
    read: (path, ...rest) => backplane.read(full(path), ...rest),
    keepHead: (path, retention) => keepHead(backplane, full(path), retention),
    locate: (path, id) => backplane.locate(full(path), id),
    subscribe: (path, ...rest) => backplane.subscribe(full(path), ...rest),
    clientCount: (path) => backplane.clientCount(full(path)),
  };
}

async function refuse(): Promise<never> {
  throw new HttpError(
    500,
    "On Workers, events need a Durable Object. Write: export default createWorker(app), with createWorker from soklet-ts/workers.",
  );
}

/** Stands in where memory would reach only the clients of one isolate. */
export const missingBackplane: Backplane = {
  append: refuse,
  comment: refuse,
  read: refuse,
  locate: refuse,
  subscribe: refuse,
  clientCount: refuse,
};
