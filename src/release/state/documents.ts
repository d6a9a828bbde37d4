import { promisify } from 'node:util';
import { gunzipSync, gzip } from 'node:zlib';
import { bodyOf, collect } from '../../model/content.js';
import { type Format, parseStored } from '../../model/stored-json.js';
import type { Store } from '../../stores/store.js';
import { STATE_VERSION } from './version.js';

export interface Stored<T> {
  value: T;
  tag: string;
}

/** Up to this size a document stays plain, for people to read. */
const LARGEST_PLAIN = 32 * 1024;

/** About the longest string that Node can hold. */
export const LARGEST_UNPACKED = 500 * 1024 * 1024;

/** Still JSON with a version, so that an earlier shipmark says "upgrade" and not "damaged". */
async function pack(bytes: Buffer): Promise<Buffer> {
  if (bytes.length <= LARGEST_PLAIN) return bytes;
  const packed = await promisify(gzip)(bytes, { level: 3 });
  return Buffer.from(`{"version":${STATE_VERSION},"gzip":"${packed.toString('base64')}"}\n`);
}

function unpack(document: Record<string, unknown>): Record<string, unknown> {
  if (typeof document.gzip !== 'string') return document;
  return JSON.parse(gunzipSync(Buffer.from(document.gzip, 'base64'), { maxOutputLength: LARGEST_UNPACKED }).toString());
}

export async function readDocument<T>(store: Store, path: string, format: Format<T>): Promise<Stored<T> | undefined> {
  const download = await store.read(path, { small: true });
  if (!download) return undefined;
  const where = `${store.location.label.replace(/[/\\]$/, '')}/${path}`;
  const unpacking: Format<T> = { ...format, decode: (document) => format.decode(unpack(document)) };
  return { value: parseStored(unpacking, await collect(download.body), where), tag: download.tag };
}

const DOCUMENT_HEADERS = { contentType: 'application/json', cacheControl: 'no-store' };

/** For the documents of a location's state. */
export async function writeDocument(store: Store, path: string, bytes: Buffer, ifTag?: string | null): Promise<string> {
  return store.write(path, { ...bodyOf(await pack(bytes)), headers: DOCUMENT_HEADERS }, { ifTag });
}
