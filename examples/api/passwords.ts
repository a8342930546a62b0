// The most that Workers allow. Each hash records its own count, so this can change later.
const ITERATIONS = 100_000;
const KEY_BITS = 256;

const encoder = new TextEncoder();

async function deriveHash(password: string, salt: string, iterations: number): Promise<string> {
  const bytes = encoder.encode(password.normalize("NFKC"));
  const key = await crypto.subtle.importKey("raw", bytes, "PBKDF2", false, ["deriveBits"]);
  const algorithm = { name: "PBKDF2", hash: "SHA-256", salt: encoder.encode(salt), iterations };
  const bits = await crypto.subtle.deriveBits(algorithm, key, KEY_BITS);
  return `${iterations}:${salt}:${btoa(String.fromCharCode(...new Uint8Array(bits)))}`;
}

// Web Crypto has no such comparison that all four runtimes share.
function equalInConstantTime(one: string, other: string): boolean {
  let difference = one.length ^ other.length;
  for (let index = 0; index < one.length; index++) {
    difference |= one.charCodeAt(index) ^ other.charCodeAt(index);
  }
  return difference === 0;
}

export function hashPassword(password: string): Promise<string> {
  return deriveHash(password, crypto.randomUUID(), ITERATIONS);
}

export async function matchesHash(password: string, hash: string): Promise<boolean> {
  const [iterations, salt = ""] = hash.split(":");
  return equalInConstantTime(await deriveHash(password, salt, Number(iterations)), hash);
}
