type Member = string | number;

/** The values of a list or enum, without the reverse mappings that TypeScript adds for numbers. */
export function enumEntries(members: object): [name: string, value: Member][] {
  if (Array.isArray(members)) return members.map((member) => [String(member), member]);
  const entries = Object.entries(members);
  const byName = new Map(entries);
  return entries.filter(([name, value]) => byName.get(value) !== Number(name));
}

export function isEnum(target: object): boolean {
  const isPlain = Array.isArray(target) || Object.getPrototypeOf(target) === Object.prototype;
  const values = isPlain ? Object.values(target) : [];
  return (
    values.length > 0 &&
    values.every((value) => typeof value === "string" || typeof value === "number")
  );
}

/** Reads a member by value or by name, and in another letter case if only one member fits. */
export function enumParser(
  members: object,
): [expected: string, parse: (text: string) => Member | undefined] {
  const entries = enumEntries(members);
  const spellings = [
    ...entries,
    ...entries.map(([, value]): [string, Member] => [String(value), value]),
  ];
  const exact = new Map(spellings);
  const anyCase = new Map<string, Member | undefined>();
  for (const [spelling, value] of spellings) {
    const key = spelling.toLowerCase();
    const isAmbiguous = anyCase.has(key) && anyCase.get(key) !== value;
    anyCase.set(key, isAmbiguous ? undefined : value);
  }

  const shown = entries.map(([name, value]) => (typeof value === "string" ? value : name));
  return [
    `one of ${shown.join(", ")}`,
    (text) => exact.get(text) ?? anyCase.get(text.toLowerCase()),
  ];
}
