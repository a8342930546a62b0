import type { Backplane } from "../../core/adapter.ts";
import { setupError } from "../../core/adapter.ts";
import { isRefusal } from "./database.ts";
import { rowPathOf } from "./event-log.ts";
import { type PostgresBackplaneOptions, resolveOptions } from "./options.ts";
import { PostgresLink } from "./postgres-link.ts";

/**
 * Keeps history in Postgres tables, and shares events among all instances over a fixed number of connections.
 *
 * @example
 * await serve(app, { backplane: postgresBackplane({ url: "postgres://localhost/app" }) });
 */
export function postgresBackplane(options: PostgresBackplaneOptions): Backplane {
  const setup = resolveOptions(options);
  let current: { readonly link: PostgresLink; readonly opened: Promise<void> } | undefined;
  let servers = 0;

  /** After the last stop nothing may connect again, or the process could never end. */
  function link(): PostgresLink {
    if (current !== undefined) return current.link;
    throw new Error("The Postgres backplane is closed, since no server uses it");
  }

  return {
    async open(onError, onWarning = () => undefined) {
      servers++;
      // Mounted apps open it too, and the outer app is the one to tell.
      if (current === undefined) {
        const created = new PostgresLink(setup, { onError, onWarning });
        current = { link: created, opened: created.open() };
      }
      await current.opened.catch((cause) => Promise.reject(toStartError(cause)));
    },
    async close() {
      if (--servers > 0) return;
      const closing = current?.link;
      current = undefined;
      await closing?.close();
    },
    outage: () => current?.link.monitor.outage,
    recover: async () => link().monitor.check(),
    append: async (path, events, retention, withinMs = setup.timeoutMs) =>
      link().log.append(path, events, retention, withinMs),
    appendWithin: async (...all) => link().log.appendWithin(...all),
    comment: async (path, text) => link().comment(path, text),
    read: async (path, after, retention) => link().log.read(path, after, retention),
    locate: async (path, id) => link().log.locate(path, id),
    subscribe: async (...all) => link().subscribe(...all),
    clientCount: async (path) => link().presence.total(rowPathOf(path)),
  };
}

function toStartError(cause: unknown): Error {
  const { message, code } = cause as NodeJS.ErrnoException;
  const hint =
    isRefusal(cause) && code === "42501"
      ? ". Let its user create the schema, or run postgresSchemaSql() as a migration and grant the user its tables"
      : "";
  return setupError(
    "SOKLET_BACKPLANE_UNAVAILABLE",
    `Cannot use Postgres: ${message || code}${hint}`,
    { cause, type: Error },
  );
}
