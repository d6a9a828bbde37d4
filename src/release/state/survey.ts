import { isPartialPath, isStatePath } from '../../model/paths.js';
import { ShipmarkError } from '../../model/problem.js';
import { indexByPath } from '../../model/snapshot.js';
import type { StoredObject } from '../../stores/store.js';
import { refuseDenied } from './denied.js';
import { readDocument } from './documents.js';
import type { Head } from './head.js';
import { INTENT_FORMAT, type Intent } from './intent.js';
import { readHead, readLive } from './live.js';
import { findNestedSites, type NestedSiteOf } from './nested.js';
import { partPath } from './parts.js';
import { HEAD_PATH, INTENT_PATH, type RecordedFile } from './record.js';
import type { EarlierMemo } from './record-memo.js';
import { respell } from './respell.js';
import type { PartEntries } from './same-part.js';
import { shareStrings } from './share.js';
import { type Site, siteMark } from './site.js';

/** What a site holds and remembers. Taken without the lock, and with read permission alone. */
export interface Survey {
  readonly head?: Head;
  readonly headTag?: string;
  /** The live release's files. */
  readonly live: ReadonlyMap<string, RecordedFile>;
  /** What the live release displaced. */
  readonly displaced: readonly RecordedFile[];
  /** The parts that the live release's record is stored in. */
  readonly parts: readonly string[];
  readonly partEntries?: PartEntries;
  /** On S3 a change of headers leaves an object's tag as it was, but makes it newer than this. */
  readonly checkedUntil: number;
  /** What unfinished runs left in doubt. */
  readonly intent?: Intent;
  readonly objects: ReadonlyMap<string, StoredObject>;
  /** What lies under `.shipmark/`. */
  readonly stateObjects: ReadonlyMap<string, StoredObject>;
  /** Writes that were cut short. */
  readonly partials: readonly string[];
  /** Folders that may not be listed, such as `lost+found/`. None holds a file that the state knows. */
  readonly denied?: readonly string[];
  /** Set where folders have state of their own. Their files are listed, but nothing here claims them. */
  readonly nestedSiteOf?: NestedSiteOf;
  /** Files of the live release that lie in such folders, and so are no longer in `live`. */
  readonly ceded?: readonly RecordedFile[];
  /** Live files that are wanted under another spelling, which the store takes for the same: the old one by the new. */
  readonly respelt?: ReadonlyMap<string, string>;
}

/** `onMemo` hears as early as can be whether the live release has a memo. */
export async function surveySite(site: Site, onMemo?: (memo?: EarlierMemo) => void): Promise<Survey> {
  const { files, state } = site;
  const first = await readHead(state);
  if (!first) onMemo?.();
  const denied: string[] = [];
  const [live, listed, apart] = await Promise.all([
    first && readLive(state, first, onMemo),
    files.list(first?.value.splits, (folder) => denied.push(folder)),
    files === state ? undefined : state.list(),
  ]);
  const head = live?.head.value;
  const liveFiles = indexByPath(live?.files ?? []);
  shareStrings(liveFiles, listed);
  const { stateObjects, objects, partials } = sorted(listed, apart);
  requireOwnState(site, head, listed);

  const noted = stateObjects.has(INTENT_PATH)
    ? (await readDocument(state, INTENT_PATH, INTENT_FORMAT))?.value
    : undefined;
  const survey = withoutNestedSites({
    head,
    headTag: live?.head.tag,
    live: liveFiles,
    displaced: live?.displaced ?? [],
    // A lost part of a memo is no damage, but the next record must not count on it.
    parts: live?.parts.filter((name) => stateObjects.has(partPath(name))) ?? [],
    partEntries: live?.partEntries,
    checkedUntil: head?.checkedUntil ?? stateObjects.get(HEAD_PATH)?.modified ?? 0,
    intent: noted && noted.nonce === head?.nonce ? { ...noted, writes: [], displaced: [] } : noted,
    objects,
    stateObjects,
    partials,
    denied,
  });
  if (denied.length > 0) refuseDenied(files, denied, [...denied.filter(isStatePath), ...recordedFiles(survey).keys()]);
  return respell(files, survey);
}

/** `apart` is the listing of a state that lies elsewhere. */
function sorted(
  listed: readonly StoredObject[],
  apart?: readonly StoredObject[],
): Pick<Survey, 'objects' | 'stateObjects' | 'partials'> {
  const [objects, own, partials] = [new Map<string, StoredObject>(), [] as StoredObject[], [] as string[]];
  for (const object of listed) {
    if (isStatePath(object.path)) own.push(object);
    else if (isPartialPath(object.path)) partials.push(object.path);
    else objects.set(object.path, object);
  }
  return { objects, partials, stateObjects: indexByPath(apart?.filter(({ path }) => isStatePath(path)) ?? own) };
}

function withoutNestedSites(survey: Survey): Survey {
  const { head, live, intent, objects, partials } = survey;
  const nestedSiteOf = findNestedSites(objects.keys(), (path) => live.has(path));
  if (!nestedSiteOf) return survey;
  const ours = <File extends RecordedFile>(files: Iterable<File>): File[] =>
    [...files].filter(({ path }) => !nestedSiteOf(path));
  return {
    ...survey,
    head: head && { ...head, retired: ours(head.retired), left: ours(head.left) },
    live: indexByPath(ours(live.values())),
    intent: intent && { ...intent, writes: ours(intent.writes), deletes: ours(intent.deletes) },
    partials: partials.filter((path) => !nestedSiteOf(path)),
    nestedSiteOf,
    ceded: [...live.values()].filter(({ path }) => nestedSiteOf(path)),
  };
}

function requireOwnState(site: Site, head: Head | undefined, listed: readonly StoredObject[]): void {
  const [mark, files, state] = [siteMark(site), site.files.location.label, site.state.location.label];
  if (head?.describes && head.describes !== mark) {
    throw new ShipmarkError(`${state} holds the state of another location.`, {
      hint: 'Give each location its own `state`, and name a location as it was first named. Delete that state only if its own site is gone.',
    });
  }
  if (mark && !head && listed.some(({ path }) => path === HEAD_PATH)) {
    throw new ShipmarkError(`${files} keeps its own state, and ${state} has none.`, {
      hint: 'Move its .shipmark folder to the state location, or leave `state` out.',
    });
  }
}

/** Every file that the site's state vouches for, live or not. */
export function recordedFiles({ head, live }: Survey): ReadonlyMap<string, RecordedFile> {
  if (!head?.left.length && !head?.retired.length) return live;
  return indexByPath([...(head?.left ?? []), ...(head?.retired ?? []), ...live.values()]);
}

/** False before the first release, and after a rollback to the site as it was then. */
export function holdsRelease({ head, live }: Survey): boolean {
  const release = head?.releases[0];
  return release !== undefined && (live.size > 0 || (release.number > 0 && !release.restores));
}
