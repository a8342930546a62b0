import { z } from "zod";

// What every framework's version of the production API shares.

/** The second form adds secure headers, a typed user and an enforced response schema. */
export const isHardened = process.env.FORM === "hardened";

export const ORIGIN = "https://shop.example";
export const API_TOKEN = "c2hvcC11c2VyLTc.0f8b1c6e4a2d49d3b7e5";
export const BODY_BYTES = 100_000;

export const SECURE_HEADERS = {
  "content-security-policy":
    "default-src 'self'; script-src 'self'; style-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'self'; frame-ancestors 'self'",
  "cross-origin-opener-policy": "same-origin-allow-popups",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "strict-origin-when-cross-origin",
  "strict-transport-security": "max-age=31536000",
  "x-content-type-options": "nosniff",
  "x-frame-options": "SAMEORIGIN",
};

export const OrderParams = z.object({ id: z.coerce.number().int().positive() });
export const OrderQuery = z.object({ currency: z.enum(["EUR", "USD"]).default("EUR") });
export const NewOrder = z.object({
  customer: z.object({ name: z.string().min(1).max(100), city: z.string().max(100) }),
  note: z.string().max(500),
  items: z
    .array(
      z.object({
        sku: z.string().min(1),
        title: z.string().max(200),
        count: z.number().int().positive(),
        cents: z.number().int(),
        isGift: z.boolean(),
      }),
    )
    .max(100),
});
export const Order = NewOrder.extend({ id: z.number(), currency: z.string(), owner: z.string() });

/** About 2 kB as JSON. */
export const SAMPLE_ORDER = {
  customer: { name: "Ada Lovelace", city: "London" },
  note: "Please leave the parcel with the neighbour at number 12 if nobody is at home.",
  items: Array.from({ length: 18 }, (_, n) => ({
    sku: `SKU-${1000 + n}`,
    title: `Notebook, dotted, size A${n % 6}, pack ${n}`,
    count: 1 + (n % 3),
    cents: 1250 + 37 * n,
    isGift: n % 4 === 0,
  })),
};

export const USER = { name: "ada" };

export const findUser = (token: string | undefined): typeof USER | undefined =>
  token === API_TOKEN ? USER : undefined;

/** In the second form it has a field that the response schema must strip. */
export function toOrder(
  { customer, note, items }: z.infer<typeof NewOrder>,
  id: number,
  currency: string,
  owner: string,
): object {
  return isHardened
    ? { customer, note, items, id, currency, owner, margin: 0.31 }
    : { customer, note, items, id, currency, owner };
}

const BOUNDS_MS = [1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000];
const histograms = new Map<string, Float64Array>();

/** The peers' duration histogram, which costs them less than a metrics library would. */
export function observe(route: string, ms: number): void {
  const buckets = histograms.get(route) ?? new Float64Array(BOUNDS_MS.length + 1);
  histograms.set(route, buckets);
  buckets[BOUNDS_MS.findLastIndex((bound) => bound < ms) + 1]++;
}
