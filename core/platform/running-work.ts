import { type Link, Ring } from "../base/ring.ts";
import type { HttpError } from "../http/errors.ts";

/** A request or connection in progress. */
export interface Running {
  /** Ends it in good order. Only what would never end by itself has this. */
  finish?(): void;
  /** Ends it now, since the stop deadline has passed. */
  cut(reason: HttpError): void;
}

/** What a server has to end when it stops. */
export class RunningWork {
  isStopping = false;
  /** Whether the stop deadline has passed. */
  isCutOff = false;
  readonly #members = new Ring<Running>();

  /** The work counts as running until its link is cancelled. */
  add(work: Running): Link<Running> {
    const link = this.#members.add(work);
    // Not at once, so that work which ends there and then has its link to cancel.
    if (this.isStopping) queueMicrotask(() => link.isListed && work.finish?.());
    return link;
  }

  finishAll(): void {
    this.isStopping = true;
    for (const { member } of this.#members.links()) member.finish?.();
  }

  cutAll(reason: HttpError): void {
    this.isCutOff = true;
    for (const { member } of this.#members.links()) member.cut(reason);
  }
}
