const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^([01]?\d|2[0-3])(:[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?)$/;
const DATE_TIME = /^([\d-]{10})[T ]([\d:.]+)$/i;
// A space stands for the plus sign that an unescaped query loses.
const WITH_OFFSET = /^(.{15,29}?)(?: ?(?:Z|UTC)|(?: ?([+-])| )([01]\d|2[0-3])(?::?([0-5]\d))?)$/i;

export function parseLocalDate(text: string): string | undefined {
  if (!DATE.test(text)) return undefined;
  // Date rolls February 30 over into March, which the round trip shows.
  const date = new Date(`${text}T00:00:00Z`);
  return !Number.isNaN(date.getTime()) && date.toISOString().startsWith(text) ? text : undefined;
}

export function parseLocalTime(text: string): string | undefined {
  const [, hours, rest] = TIME.exec(text) ?? [];
  return hours === undefined ? undefined : hours.padStart(2, "0") + rest;
}

export function parseLocalDateTime(text: string): string | undefined {
  const [, datePart = "", timePart = ""] = DATE_TIME.exec(text) ?? [];
  const date = parseLocalDate(datePart);
  const time = parseLocalTime(timePart);
  return date && time ? `${date}T${time}` : undefined;
}

export function parseInstant(text: string): Date | undefined {
  const [, localPart = "", sign = "+", hours = "00", minutes = "00"] = WITH_OFFSET.exec(text) ?? [];
  const local = parseLocalDateTime(localPart);
  return local === undefined ? undefined : new Date(`${local}${sign}${hours}:${minutes}`);
}
