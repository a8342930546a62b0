/** The known name that a misspelt one was most likely meant to be, if any is near. */
export function nearestName(given: string, known: readonly string[]): string | undefined {
  const ranked = known.map((name) => ({
    name,
    edits: editDistance(given.toLowerCase(), name.toLowerCase()),
  }));
  const [best] = ranked.sort((one, other) => one.edits - other.edits);
  return best && best.edits <= Math.max(given.length, best.name.length) / 2 ? best.name : undefined;
}

function editDistance(one: string, other: string): number {
  let row = Array.from({ length: other.length + 1 }, (_, length) => length);
  for (const [line, char] of [...one].entries()) {
    const above = row;
    row = [line + 1];
    for (let column = 0; column < other.length; column++) {
      const [diagonal = 0, up = 0] = above.slice(column);
      row.push(Math.min(diagonal + Number(char !== other[column]), up + 1, (row[column] ?? 0) + 1));
    }
  }
  return row.at(-1) ?? 0;
}
