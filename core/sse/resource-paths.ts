import type { Routes } from "../contract/routes.ts";
import type { AppScope, CompiledRoute } from "../exchange/seam.ts";
import { canonicalPath } from "../paths/canonical-path.ts";
import { fillPath } from "../paths/fill-path.ts";
import { findCompiled } from "../routing/compile-route.ts";

/** A path such as `/rooms/lobby`, or a route whose placeholders are then filled in. */
export type BroadcastTarget = string | Routes;

/** Knows which paths have a broadcaster, and their one spelling. */
export class ResourcePaths {
  readonly #app: AppScope;
  readonly #routes = new Set<CompiledRoute>();

  constructor(app: AppScope) {
    this.#app = app;
  }

  add(route: CompiledRoute): void {
    this.#routes.add(route);
  }

  resolve(target: BroadcastTarget, params: object = {}): { path: string; route: CompiledRoute } {
    const written =
      typeof target === "string" ? target.replace(/[?#].*/s, "") : this.#fill(target, params);
    const path = written.startsWith("/") ? respell(written) : written;
    const route = path.startsWith("/") ? this.#app.findRoute("GET", path) : undefined;
    if (route !== undefined && this.#routes.has(route)) return { path, route };

    const known = [...this.#routes].map(({ info }) => info.path).join(", ");
    throw new TypeError(`No SSE route matches ${JSON.stringify(written)}. The app has: ${known}`);
  }

  #fill(target: Routes, params: object): string {
    const route = findCompiled(this.#routes, target);
    if (route !== undefined) return fillPath(route.info.path, params as Record<string, unknown>);
    throw new TypeError(
      "A broadcaster needs a path, or an SSE route that the app has exactly once",
    );
  }
}

/** Apps build paths from decoded values, so a percent sign that escapes nothing is a percent sign. */
function respell(path: string): string {
  try {
    return canonicalPath(path);
  } catch {
    return canonicalPath(path.toWellFormed().replaceAll("%", "%25"));
  }
}
