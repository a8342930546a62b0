import { INTEGER, type Parser } from "./constructor-types.ts";
import { parseLocalDate, parseLocalDateTime, parseLocalTime } from "./time-parsers.ts";

const DECIMAL = /^[+-]?(?:\d+(?:\.\d+)?|\.\d+)$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const WRAPPED_UUID = /^urn:uuid:(.*)$|^\{(.*)\}$/i;
const MAX_NAME_LENGTH = 100;

let graphemes: Intl.Segmenter | undefined;
let currencies: ReadonlySet<string> | undefined;

function parseInteger(text: string): number | undefined {
  // Adding 0 turns -0 into 0.
  const value = INTEGER.test(text) ? Number(text) + 0 : undefined;
  return Number.isSafeInteger(value) ? value : undefined;
}

function parseDecimal(text: string): string | undefined {
  return DECIMAL.test(text) ? text.replace(/^\+/, "").replace(/(?<!\d)\./, "0.") : undefined;
}

function parseChar(text: string): string | undefined {
  graphemes ??= new Intl.Segmenter();
  const isOne = text.length <= MAX_NAME_LENGTH && [...graphemes.segment(text)].length === 1;
  return isOne ? text : undefined;
}

function parseUuid(text: string): string | undefined {
  const bare = text.length === 36 ? text : text.replace(WRAPPED_UUID, "$1$2");
  return UUID.test(bare) ? bare.toLowerCase() : undefined;
}

function parseTimeZone(text: string): string | undefined {
  // Only some engines take an offset for a zone.
  if (!/^[a-z][\w/+-]{1,60}$/i.test(text)) return undefined;
  const { timeZone } = new Intl.DateTimeFormat("en", { timeZone: text }).resolvedOptions();
  if (timeZone.toLowerCase() === text.toLowerCase()) return timeZone;
  // V8 swaps a name for its alias (Kolkata for Calcutta) and JavaScriptCore does not: keep the name.
  if (text !== text.toLowerCase() && text !== text.toUpperCase()) return text;
  return text.replace(/[a-z]+/gi, (word) =>
    /^(?:us|gb|nz|utc|uct|gmt|[cemp][sd]t|[cemw]et|prc|ro[ck])$/i.test(word)
      ? word.toUpperCase()
      : word.charAt(0).toUpperCase() + word.slice(1).toLowerCase(),
  );
}

function parseLocale(text: string): string | undefined {
  // BCP 47 reserves longer languages, which would let a word such as "English" pass.
  if (text.length > MAX_NAME_LENGTH || !/^[a-z]{2,3}(?:$|[-_])/i.test(text)) return undefined;
  return Intl.getCanonicalLocales(text.replaceAll("_", "-"))[0];
}

function parseCurrency(text: string): string | undefined {
  currencies ??= new Set(Intl.supportedValuesOf("currency"));
  const code = text.toUpperCase();
  return currencies.has(code) ? code : undefined;
}

/** The built-in types that are read from text, and that no constructor stands for. */
export const PARSERS = {
  int: ["a whole number such as 42", parseInteger],
  decimal: ["a decimal number such as 12.50", parseDecimal],
  char: ["one character", parseChar],
  uuid: ["a UUID such as 123e4567-e89b-12d3-a456-426614174000", parseUuid],
  localDate: ["a date, as YYYY-MM-DD", parseLocalDate],
  localTime: ["a time, as HH:MM or HH:MM:SS", parseLocalTime],
  localDateTime: ["a date and time without an offset, as YYYY-MM-DDTHH:MM:SS", parseLocalDateTime],
  timeZone: ["a time zone such as Europe/Paris", parseTimeZone],
  locale: ["a language tag such as pt-BR", parseLocale],
  currency: ["a currency code such as EUR", parseCurrency],
} satisfies Record<string, Parser>;
