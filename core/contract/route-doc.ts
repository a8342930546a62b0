import type { Declared } from "../values/input-type.ts";

/** What a route says of itself in an OpenAPI document, and as an MCP tool. None of it is enforced. */
export interface RouteDoc {
  readonly summary?: string;
  readonly description?: string;
  readonly operationId?: string;
  readonly tags?: readonly string[];
  readonly deprecated?: boolean;
  /** The schemes that satisfy it, with their scopes: `[{ bearer: [] }]`. */
  readonly security?: readonly Readonly<Record<string, readonly string[]>>[];
  /** By status: the body's type, or `null` for none. */
  readonly responses?: Readonly<Record<number, Declared | null>>;
  /** Leaves the route out of the document. */
  readonly hidden?: boolean;
}
