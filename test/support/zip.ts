import { crc32, deflateRawSync } from 'node:zlib';

const fields = (...pairs) =>
  Buffer.concat(
    pairs.map(([width, value]) => {
      const bytes = Buffer.alloc(width);
      bytes.writeUIntLE(value, 0, width);
      return bytes;
    }),
  );

/** A zip with exactly these entries, including ones that zip libraries refuse to write. */
export function rawZip(entries) {
  const parts = [];
  const directory = [];
  let offset = 0;
  for (const { name, body = '', flags = 0, mode = 0, method = 8, size, crc } of entries) {
    const [raw, plain] = [Buffer.from(name), Buffer.from(body)];
    const packed = method === 8 ? deflateRawSync(plain) : plain;
    const shared = Buffer.concat([
      fields([2, 20], [2, flags], [2, method], [2, 0], [2, 33], [4, crc ?? crc32(plain)]),
      fields([4, packed.length], [4, size ?? plain.length], [2, raw.length], [2, 0]),
    ]);
    const local = Buffer.concat([fields([4, 0x04034b50]), shared, raw, packed]);
    directory.push(fields([4, 0x02014b50], [2, mode ? 0x314 : 20]), shared);
    directory.push(fields([6, 0], [2, 0], [2, mode], [4, offset]), raw);
    parts.push(local);
    offset += local.length;
  }
  const listing = Buffer.concat(directory);
  const end = fields([4, 0x06054b50], [4, 0], [2, entries.length], [2, entries.length], [4, listing.length]);
  return Buffer.concat([...parts, listing, end, fields([4, offset], [2, 0])]);
}
