import { type StartDeadline, startTimerDeadline } from "../base/deadline.ts";
import type { Capabilities } from "../contract/capabilities.ts";
import type { Context } from "../contract/context.ts";
import type { Backplane } from "./backplane.ts";
import { FETCH_CAPABILITIES } from "./capabilities.ts";
import type { FileSource } from "./file-source.ts";
import type { Leases } from "./leases.ts";
import type { RunningWork } from "./running-work.ts";

/** The part of `AsyncLocalStorage` that `currentContext()` needs. */
export interface AsyncContext {
  run<Result>(context: Context, callback: () => Result): Result;
  getStore(): Context | undefined;
}

/** What the core needs of a runtime beyond the Web standards. Each server has its own. */
export interface Platform {
  readonly capabilities: Capabilities;
  /** Whether timers and I/O belong to the request that began them, as on Workers. */
  readonly isolatesRequests: boolean;
  /** Present where a request can be killed unseen. */
  readonly leases?: Leases | undefined;
  /** Where requests are isolated: an object that stands for the one that is running. */
  readonly currentRequest?: (() => object | undefined) | undefined;
  /** Whether other processes share this server's port, and so some of its clients. */
  readonly isOneOfSeveral?: boolean | undefined;
  readonly startDeadline: StartDeadline;
  /** Calls back once the work of this turn of the event loop is done. */
  nextTurn(callback: () => void): void;
  /** Keeps the process or isolate alive for work that never rejects. */
  waitUntil(work: Promise<unknown>): void;
  /** Present where a server can be stopped. */
  readonly running?: RunningWork | undefined;
  /** Absent for the app's own, in memory. */
  readonly backplane?: Backplane | undefined;
  /** For a mounted app: what keeps its paths apart from those of others on the backplane. */
  readonly pathPrefix?: string | undefined;
  readonly files?: FileSource | undefined;
  /** For a runtime on which the core cannot look `AsyncLocalStorage` up. */
  readonly asyncContext?: AsyncContext | undefined;
}

/** For `app.fetch`, and for an app that no server has taken yet. */
export const BARE_PLATFORM: Platform = {
  capabilities: FETCH_CAPABILITIES,
  // With `export default app`, no adapter is there to say so.
  isolatesRequests: globalThis.navigator?.userAgent === "Cloudflare-Workers",
  startDeadline: startTimerDeadline,
  nextTurn: (callback) => void setTimeout(callback, 0),
  waitUntil() {},
};
