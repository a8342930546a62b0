/** Throws for whatever is left of an options object, since a misspelt guard guards nothing. */
export function refuseUnknown(kind: string, leftOver: object): void {
  for (const name in leftOver) throw new TypeError(`"${name}" is not a known ${kind}`);
}
