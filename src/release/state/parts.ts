// A long list of files is stored as compressed parts, named by their content, so that a release writes only those
// that changed.
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { bodyOf, collect, sha256 } from '../../model/content.js';
import { STATE_FOLDER } from '../../model/paths.js';
import { ShipmarkError } from '../../model/problem.js';
import type { Store } from '../../stores/store.js';
import { LARGEST_UNPACKED } from './documents.js';
import { STATE_REPAIR } from './version.js';

export const PARTS_FOLDER = `${STATE_FOLDER}/parts/`;

/** `NUMBER-HASH`: the release that first had the part, and the start of the SHA-256 of its bytes before compression. */
export const PART_NAME = /^\d+-[0-9a-f]{32}$/;

export const partPath = (name: string): string => `${PARTS_FOLDER}${name}.gz`;
export const partLabel = (state: Store, name: string): string =>
  `${state.location.label.replace(/[/\\]$/, '')}/${partPath(name)}`;

const digestOf = (bytes: Buffer): string => sha256(bytes).slice(0, 32);
const digestIn = (name: string): string => name.slice(name.indexOf('-') + 1);

// Each part costs a request to read, and an edit costs a whole part to write. About 500 files balance the two.
const FEWEST_ITEMS = 300;
const ONE_END_IN = 100;
const MOST_ITEMS = 1500;

/** Cuts where an item's key says so, and not by position, so that an item more or less changes only the parts near it. */
export function* divide<T>(
  items: Iterable<T>,
  keyOf: (item: T) => string,
  weightOf: (item: T) => number = () => 1,
): Iterable<T[]> {
  let part: T[] = [];
  let length = 0;
  for (const item of items) {
    const weight = weightOf(item);
    part.push(item);
    length += weight;
    if (length < FEWEST_ITEMS || (length < MOST_ITEMS && scatter(keyOf(item)) % ONE_END_IN >= weight)) continue;
    yield part;
    [part, length] = [[], 0];
  }
  if (part.length > 0) yield part;
}

/** FNV-1a, without its low bits, which names that count upwards leave too regular. */
function scatter(key: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
  return hash >>> 8;
}

// No Content-Encoding, or some services would unpack it on the way back.
const PART_HEADERS = { contentType: 'application/gzip', cacheControl: 'no-store' };

/** Stores the parts of one release's record. */
export class PartWriter {
  private readonly stored: Map<string, string>;

  /** `inherited` must be the live record's parts and no others: `unneededParts` relies on that. */
  constructor(
    private readonly state: Store,
    private readonly number: number,
    inherited: readonly string[],
  ) {
    this.stored = new Map(inherited.map((name) => [digestIn(name), name]));
  }

  /** Gives the part's name, and a function that stores it unless it is there. */
  prepare(bytes: Buffer): { name: string; write(): Promise<void> } {
    const digest = digestOf(bytes);
    const known = this.stored.get(digest);
    const name = known ?? `${this.number}-${digest}`;
    const write = async (): Promise<void> => {
      await this.state.write(partPath(name), { ...bodyOf(await promisify(gzip)(bytes)), headers: PART_HEADERS });
    };
    return { name, write: known ? async () => {} : write };
  }
}

export async function readPart(state: Store, name: string): Promise<Buffer> {
  const download = await state.read(partPath(name), { small: true });
  const options = { chunkSize: 256 * 1024, maxOutputLength: LARGEST_UNPACKED };
  const bytes = download && (await promisify(gunzip)(await collect(download.body), options).catch(() => undefined));
  if (bytes && digestOf(bytes) === digestIn(name)) return bytes;
  const fault = download ? 'it is not what shipmark wrote' : 'it is missing';
  throw new ShipmarkError(`The release record ${partLabel(state, name)} is damaged: ${fault}.`, { hint: STATE_REPAIR });
}

/**
 * The parts among `paths` that no kept release needs. A record inherits parts only from the one before it, so a part
 * that is older than the oldest kept record, and is not in it, is in no later one either.
 */
export function unneededParts(
  paths: Iterable<string>,
  oldest: { number: number; parts: readonly string[] },
  live: { number: number; parts: readonly string[] },
): string[] {
  const needed = new Set([...oldest.parts, ...live.parts].map(partPath));
  return [...paths].filter((path) => {
    if (!path.startsWith(PARTS_FOLDER) || needed.has(path)) return false;
    const number = Number.parseInt(path.slice(PARTS_FOLDER.length), 10);
    return number <= oldest.number || number >= live.number;
  });
}
