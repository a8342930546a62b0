import {
  type App,
  type Backplane,
  FETCH_CAPABILITIES,
  refuseUnknown,
  setupError,
} from "../../core/adapter.ts";
import { ProcessHost } from "./process-host.ts";

/** An app that is joined to its backplane, and serves nothing. */
export interface Link extends AsyncDisposable {
  /** Waits for the broadcasts and pipes that are under way, and then leaves the backplane. */
  close(): Promise<void>;
}

/**
 * Lets a job broadcast and disconnect through `app` without serving it.
 *
 * @example
 * await using link = await connect(app, { backplane: redisBackplane({ url: "redis://localhost" }) });
 * app.broadcaster("/news").broadcast({ data: "Done" });
 */
export async function connect(app: App, options: { readonly backplane: Backplane }): Promise<Link> {
  const { backplane, ...unknown } = options ?? {};
  refuseUnknown("option of connect", unknown);
  if (backplane === undefined)
    throw setupError(
      "SOKLET_INVALID_OPTION",
      "connect needs the backplane that the app's servers use",
    );
  // Without files, since a job may run where the app's static folders are not.
  const { lifecycle, work } = new ProcessHost(
    app,
    { capabilities: FETCH_CAPABILITIES },
    { backplane },
  );
  await lifecycle.prepare().catch(async (error) => {
    await lifecycle.release();
    throw error;
  });

  let closing: Promise<void> | undefined;
  function close(): Promise<void> {
    closing ??= work.idle().then(() => lifecycle.release());
    return closing;
  }
  return { close, [Symbol.asyncDispose]: close };
}
