/** Held once, since the global is an accessor on Node, and each request reads it up to three times. */
export const clock: { now(): number } = performance;
