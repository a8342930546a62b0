/**
 * `JSON.stringify`, but nothing is rounded or emptied. A `bigint` is a decimal string, a `Set` an
 * array and a `Map` an object. Any other value that would come out as `{}` throws, unless `mayEmpty`.
 */
export function writeJson(model: unknown, mayEmpty = false): string {
  // A replacer makes serialising several times slower, so only models that need one get it.
  try {
    const text = JSON.stringify(model) ?? "null";
    if (!text.includes("{}") || isPlainData(model)) return text;
  } catch {
    // It has a bigint. Any other failure comes again below.
  }
  return JSON.stringify(model, (key, value) => {
    if (typeof value === "bigint") return String(value);
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    const content = contentOf(value);
    if (content !== value || mayEmpty || !wouldBeEmptied(value)) return content;
    throw new TypeError(
      `${key ? `"${key}"` : "The value"} (${value.constructor?.name || tagOf(value)}) would be sent as {}. ` +
        "Await a promise, spread an iterator into an array, and give a class a toJSON().",
    );
  });
}

function isPlainData(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return typeof value !== "function";
  if (Array.isArray(value)) return value.every(isPlainData);
  if (Object.getPrototypeOf(value) !== Object.prototype) return value instanceof Date;
  return !isIterable(value) && Object.values(value).every(isPlainData);
}

function contentOf(value: object): unknown {
  if (value instanceof Set) return [...value];
  if (value instanceof RegExp) return String(value);
  if (value instanceof Map) return objectOf(value);
  // Bun writes these by itself, in this form.
  if (!/^(?:Headers|URLSearchParams|FormData)$/.test(tagOf(value))) return value;
  const fields = new Map<string, unknown[]>();
  for (const [name, item] of value as Iterable<[string, unknown]>) {
    if (fields.get(name)?.push(item) === undefined) fields.set(name, [item]);
  }
  return Object.fromEntries(
    [...fields].map(([name, all]) => [name, all.length > 1 ? all : all[0]]),
  );
}

function objectOf(map: ReadonlyMap<unknown, unknown>): object {
  const hasPlainKeys = [...map.keys()].every(
    (key) => Object(key) !== key && typeof key !== "symbol",
  );
  const object = hasPlainKeys ? Object.fromEntries(map) : {};
  if (Object.keys(object).length === map.size) return object;
  throw new TypeError("A Map is sent as an object, so its keys must be distinct texts or numbers");
}

/** Whether an object holds something, although JSON sees no member in it. */
function wouldBeEmptied(value: object): boolean {
  const isBoxed = value.valueOf?.() !== value && value.valueOf !== undefined;
  if (isBoxed || hasData(value)) return false;
  return tagOf(value) !== "Object" || isIterable(value) || hasGetters(Object.getPrototypeOf(value));
}

export function hasData(value: object): boolean {
  return Object.values(value).some(
    (member) => member !== undefined && typeof member !== "function",
  );
}

function hasGetters(prototype: object | null): boolean {
  if (prototype === null || prototype === Object.prototype) return false;
  const members = Object.values(Object.getOwnPropertyDescriptors(prototype));
  return members.some(({ get }) => get) || hasGetters(Object.getPrototypeOf(prototype));
}

function isIterable(value: object): boolean {
  return Symbol.iterator in value || Symbol.asyncIterator in value;
}

export function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}
