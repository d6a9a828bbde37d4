import { createHash } from 'node:crypto';
import { breather, eachAtOnce } from '../../machine/concurrency.js';
import { type Content, WHOLE_FILE_LIMIT } from '../../model/content.js';
import { type Headers, ownHeaders } from '../../model/headers.js';
import { isContainedPath } from '../../model/paths.js';
import { type Entry, indexByPath } from '../../model/snapshot.js';
import type { Store, StoredObject } from '../../stores/store.js';
import { hashObject } from '../../stores/stored-content.js';
import type { IntendedFile } from '../state/intent.js';
import type { RecordedFile } from '../state/record.js';
import { recordedFiles, type Survey } from '../state/survey.js';

/** What is really at a path. */
export interface Found {
  readonly object: StoredObject;
  /** Undefined when the content is none that shipmark knows. */
  readonly hash?: string;
  /** Undefined in a tree of files that has no record of it. */
  readonly headers?: Headers;
  /** Set when shipmark put it there: what it meant to put. */
  readonly owned?: IntendedFile;
  /** True when the record alone did not settle it. */
  readonly examined?: boolean;
}

/** A file that may be at a path already. Without its content, only reading what is there can tell. */
type Expected = Entry & { readonly content?: Content };

interface Claims {
  wanted?: Expected;
  recorded?: IntendedFile;
  intended: readonly IntendedFile[];
  /** What an unfinished run found there. */
  displaced?: RecordedFile;
}

const EXAMINED_AT_ONCE = 32;

/** Trusts the record for objects that the listing shows untouched, and examines the rest. */
export async function inspect(
  store: Store,
  survey: Survey,
  wanted: ReadonlyMap<string, Expected>,
  signal: AbortSignal,
): Promise<Map<string, Found>> {
  const records = recordedFiles(survey);
  const leaving = new Map<string, IntendedFile>();
  for (const file of survey.intent?.deletes ?? []) {
    // If it has changed since it left the site, someone else has put a file there.
    const object = survey.objects.get(file.path);
    if (!leaving.has(file.path) && object && isUntouched(file, object)) leaving.set(file.path, file);
  }
  const recordOf = (path: string): IntendedFile | undefined => records.get(path) ?? leaving.get(path);
  const displaced = indexByPath(survey.intent?.displaced ?? []);
  const intents = new Map<string, IntendedFile[]>();
  for (const file of survey.intent?.writes ?? []) intents.set(file.path, [...(intents.get(file.path) ?? []), file]);
  const recordedAt = store.keptHeaders.length > 0 ? survey.checkedUntil : Infinity;

  const found = new Map<string, Found>();
  const doubtful: StoredObject[] = [];
  for (const object of survey.objects.values()) {
    const { path } = object;
    const recorded = recordOf(path);
    if (recorded && isUntouched(recorded, object) && object.modified <= recordedAt && !intents.has(path)) {
      found.set(path, { object, hash: recorded.hash, headers: recorded.headers, owned: recorded });
    } else if (recorded || wanted.has(path) || intents.has(path)) doubtful.push(object);
    else found.set(path, { object });
  }

  const breathe = breather(signal);
  await eachAtOnce(doubtful, Math.min(store.concurrency, EXAMINED_AT_ONCE), async (object) => {
    const { path } = object;
    const claims = { wanted: wanted.get(path), recorded: recordOf(path), intended: intents.get(path) ?? [] };
    found.set(path, await examine(store, object, { ...claims, displaced: displaced.get(path) }));
    await breathe();
  });
  return found;
}

/** Another tool's file. A link is no file, and nor is a key such as `a//b`, which no record could name. */
export const isForeign = (found: Found | undefined): boolean =>
  found !== undefined && !found.owned && !found.object.link && isContainedPath(found.object.path);

/** Permissions that a new file would not get by itself. */
export const unusualMode = ({ mode }: StoredObject): number | undefined =>
  mode === undefined || [0o644, 0o664, 0o666].includes(mode) ? undefined : mode;

export function isUntouched(recorded: IntendedFile, object: StoredObject): boolean {
  return recorded.tag === object.tag && recorded.size === object.size;
}

async function examine(store: Store, object: StoredObject, claims: Claims): Promise<Found> {
  const { recorded, intended } = claims;
  const hash = await identify(store, object, claims);
  const written = intended.findLast((file) => file.hash === hash);
  const owned = recorded && (recorded.hash === hash || !written) ? recorded : written;
  return { object, hash, headers: await headersOf(store, object, claims, owned), owned, examined: true };
}

async function identify(store: Store, object: StoredObject, claims: Claims): Promise<string | undefined> {
  const { wanted, recorded, intended, displaced } = claims;
  if (recorded && isUntouched(recorded, object)) return recorded.hash;
  if (displaced && isUntouched(displaced, object)) return displaced.hash;
  if (object.link || ![wanted, recorded, displaced, ...intended].some((file) => file?.size === object.size))
    return undefined;
  if (
    wanted?.content &&
    wanted.size === object.size &&
    object.md5 &&
    object.md5 === (await md5Of(wanted.content, wanted.size))
  ) {
    return wanted.hash;
  }
  // Multipart and encrypted objects have no usable MD5, so only reading them shows what they are.
  return hashObject(store, object);
}

async function md5Of(content: Content, size: number): Promise<string> {
  const digest = createHash('md5');
  for await (const chunk of size <= WHOLE_FILE_LIMIT ? [await content.read()] : content.stream()) digest.update(chunk);
  return digest.digest('hex');
}

async function headersOf(
  store: Store,
  object: StoredObject,
  { wanted, recorded, intended }: Claims,
  owned: IntendedFile | undefined,
): Promise<Headers | undefined> {
  if (store.keptHeaders.length === 0) return recorded?.headers;
  // A finished upload of an unfinished run went up with its headers, so there is no need to ask for them.
  const [only] = intended.length === 1 ? intended : [];
  if (!object.headers && only && only === owned && only.replaces !== object.tag) return only.headers;
  const stored = object.headers ?? (await store.stat(object.path))?.headers ?? {};
  const ours = [wanted, recorded, ...intended].flatMap((file) => file?.headers ?? []);
  if (!owned) ours.push(worthInheriting(stored));
  // An ACL cannot be read back, so one that may or may not have been set counts as differing from any.
  const acls = new Set([recorded, ...intended].map((file) => file?.headers.acl));
  return { ...ownHeaders(stored, ours), acl: acls.size > 1 ? 'unknown' : recorded?.headers.acl };
}

/** The headers of another tool's file that is not wanted, and so was not examined. */
export async function readForeignHeaders(store: Store, object: StoredObject): Promise<Headers | undefined> {
  return headersOf(store, object, { intended: [] }, undefined);
}

/** Of another tool's file, the metadata counts too, and a class that is neither the default nor an archive. */
function worthInheriting({ metadata, storageClass, tier }: Headers): Headers {
  const chosen = (name: string | undefined): string | undefined =>
    /^(STANDARD|Hot|GLACIER|DEEP_ARCHIVE|Archive)$/.test(name ?? '') ? undefined : name;
  return { metadata, storageClass: chosen(storageClass), tier: chosen(tier) };
}
