export const SLOT_COUNT = 16_384;

/** A key's slot in a cluster: the CRC-16 of what it has in braces, or of all of it. The client does not export its own. */
export function slotOf(key: string): number {
  const opening = key.indexOf("{");
  const closing = key.indexOf("}", opening + 1);
  const hashed = opening !== -1 && closing > opening + 1 ? key.slice(opening + 1, closing) : key;
  let crc = 0;
  for (const byte of Buffer.from(hashed)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc % SLOT_COUNT;
}
