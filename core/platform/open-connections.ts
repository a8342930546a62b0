import { HttpError } from "../http/errors.ts";
import { Ticker } from "./ticker.ts";

interface Kind<Options> {
  /** Such as "event streams". */
  readonly noun: string;
  /** The option of `createApp` that configures them. */
  readonly optionName: string;
  readonly options: Options;
  readonly tickMs: number;
}

/** What an app's connections of one kind share: their options, the cap on their number, and a clock. */
export class OpenConnections<Options extends { readonly maxConnections: number }> {
  readonly options: Options;
  readonly ticker: Ticker;
  /** Those that are open or in their handshake. */
  count = 0;
  readonly #kind: Kind<Options>;

  constructor(kind: Kind<Options>) {
    this.#kind = kind;
    this.options = kind.options;
    this.ticker = new Ticker(kind.tickMs);
  }

  /** The answer for one that would bring them to this number, if that is too many. */
  refusalAt(count: number): HttpError | undefined {
    const { maxConnections } = this.options;
    if (count <= maxConnections) return undefined;
    const { noun, optionName } = this.#kind;
    const message = `Too many ${noun} are open (${optionName}.maxConnections is ${maxConnections}).`;
    return new HttpError(503, message, { headers: { "retry-after": "5" } });
  }
}
