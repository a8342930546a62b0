/** The ways to end a stream or a socket when its client may no longer have it. */
export interface Dismissible {
  /** Lets `app.disconnect(name)` end it, from any instance. */
  readonly tag: (name: string) => void;
  /** Ends it at this time, such as a token's expiry. A number is in milliseconds. A later call replaces it. */
  readonly closeAt: (time: Date | number) => void;
}
