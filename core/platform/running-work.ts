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
  readonly #members = new Set<Running>();

  add(work: Running): void {
    this.#members.add(work);
    if (this.isStopping) work.finish?.();
  }

  delete(work: Running): void {
    this.#members.delete(work);
  }

  finishAll(): void {
    this.isStopping = true;
    for (const work of this.#members) work.finish?.();
  }

  cutAll(reason: HttpError): void {
    this.isCutOff = true;
    for (const work of this.#members) work.cut(reason);
  }
}
