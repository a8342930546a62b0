/**
 * Anything that can stand in a `routes` list.
 * @opaque
 */
export interface Routes {
  /** Read them with `endpointsOf`. */
  readonly endpoints: readonly object[];
}

/** The same shape as `Route`, for the types that `Inputs` depends on and that so cannot name it. */
export interface RouteShape<Line extends string, In, Result = unknown> extends Routes {
  readonly "~route"?: { line: Line; inputs: In; result: Result };
}

/** Routes under a common prefix. */
export interface Group<Prefix extends string = string, Member extends Routes = Routes>
  extends Routes {
  /** Carries types only, and is absent at run time. */
  readonly "~group"?: { prefix: Prefix; member: Member };
}
