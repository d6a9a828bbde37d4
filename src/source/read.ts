import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { eachAtOnce } from '../machine/concurrency.js';
import { UNKNOWN_TYPE } from '../model/content-type.js';
import type { Context } from '../model/context.js';
import { describeFile, plainRole } from '../model/describe.js';
import { INDEX_FORMAT, INDEX_PATH, type Index } from '../model/file-list.js';
import type { Location } from '../model/location.js';
import { isContainedPath } from '../model/paths.js';
import { ShipmarkError } from '../model/problem.js';
import { indexByPath, type Snapshot, type SnapshotFile, snapshotOf } from '../model/snapshot.js';
import { inspect } from '../release/plan/inspect.js';
import { recoverFiles } from '../release/plan/recover.js';
import { plainForm } from '../release/plan/stored-form.js';
import { refuseDenied } from '../release/state/denied.js';
import { readDocument } from '../release/state/documents.js';
import { HEAD_PATH, type RecordedFile } from '../release/state/record.js';
import { closeSite, openSite, type Site, type SiteOptions } from '../release/state/site.js';
import { holdsRelease, recordedFiles, type Survey, surveySite } from '../release/state/survey.js';
import { FolderStore } from '../stores/folder/store.js';
import type { Store, StoredObject } from '../stores/store.js';
import { StoredContent } from '../stores/stored-content.js';
import { count, someOf } from '../text/wording.js';
import { type FolderOptions, readPlainFolder, requireFolder } from './folder.js';
import { Selection } from './selection.js';

export interface ReadOptions extends FolderOptions, SiteOptions {
  /**
   * Reads what a visitor would find, damage and other tools' files included, for comparing.
   * Otherwise a location that holds a release gives that release, and damage is refused.
   */
  asFound?: boolean;
}

export interface Source {
  snapshot: Snapshot;
  /** The location holds a release, and not just files. */
  isRelease?: boolean;
  /** The snapshot's content can be read until this is called. */
  close(): Promise<void>;
}

/** Reads any location: its live release, or the files of its index, or else all its files with default headers. */
export async function readSnapshot(location: Location, options: ReadOptions, context: Context): Promise<Source> {
  if (location.kind === 'folder') requireFolder(location);
  if (location.kind === 'folder' && !options.state && !existsSync(join(location.path, HEAD_PATH))) {
    const { files } = await readPlainFolder(location, options, context);
    const index = await readDocument(new FolderStore(location), INDEX_PATH, INDEX_FORMAT);
    return {
      snapshot: withIndex([...files.values()], index?.value, location, options, context),
      close: async () => {},
    };
  }
  const site = await openSite(location, options, context);
  try {
    const survey = await surveySite(site);
    const { denied = [] } = survey;
    const selection = new Selection(options);
    // Only a release is known to lie outside those folders.
    if (options.asFound || !holdsRelease(survey))
      refuseDenied(
        site.files,
        denied,
        denied.filter((folder) => selection.takesFrom(folder)),
      );
    const isRelease = holdsRelease(survey);
    const read = isRelease ? readReleased : readUnreleased;
    return { snapshot: await read(site, survey, options, context), isRelease, close: () => closeSite(site) };
  } catch (error) {
    await closeSite(site);
    throw error;
  }
}

async function readUnreleased(site: Site, survey: Survey, options: ReadOptions, context: Context): Promise<Snapshot> {
  const files = await describeObjects(site.files, selected(survey.objects.values(), options, context), context);
  const index = survey.stateObjects.has(INDEX_PATH)
    ? await readDocument(site.files, INDEX_PATH, INDEX_FORMAT)
    : undefined;
  return withIndex(files, index?.value, site.files.location, options, context);
}

async function readReleased(site: Site, survey: Survey, options: ReadOptions, context: Context): Promise<Snapshot> {
  const { label } = site.files.location;
  const present = await inspect(site.files, survey, new Map(), context.signal);
  // The release was selected when it was made, so only `exclude` narrows it.
  const selection = new Selection({ exclude: options.exclude, include: ['**'] });
  const intact = (file: RecordedFile): boolean => present.get(file.path)?.hash === file.hash;
  // Files that a release left in place are part of the site, and its pages may link to them.
  const held = indexByPath([...(survey.head?.left.filter(intact) ?? []), ...survey.live.values()]);
  const live = [...held.values()].filter(
    (file) => selection.takes(file.path) && selection.takes(file.source ?? file.path),
  );
  const recorded = recordedFiles(survey);
  const others = [...survey.objects.values()].filter(
    ({ path }) => !held.has(path) && !('retired' in (recorded.get(path) ?? {})),
  );

  const { files, lost } = recoverFiles(site, survey, present, options.asFound ? live.filter(intact) : live);
  const damaged = options.asFound ? live.filter((file) => !intact(file)) : lost;
  const edited = await describeObjects(
    site.files,
    damaged.flatMap(({ path }) => survey.objects.get(path) ?? []).filter(({ link }) => !link),
    context,
  );
  const asItIs = <File extends SnapshotFile>(file: File): File => {
    const { headers = file.headers, owned } = present.get(file.path) ?? {};
    return { ...file, headers, secret: owned?.secret };
  };
  const changed = edited.map(asItIs);
  if (options.asFound) {
    const asFound = [...files.values()].map(asItIs);
    const foreign = await describeObjects(site.files, selected(others, options, context), context);
    return snapshotOf([...asFound.map(plainForm), ...changed, ...foreign]);
  }

  checkDamage(damaged, indexByPath(changed), label, context);
  if (others.length > 0) {
    context.reporter.note(`Left out ${count(others.length, 'file')} at ${label} that its live release does not hold.`);
  }
  return snapshotOf([...[...files.values()].map(plainForm), ...changed]);
}

function selected(objects: Iterable<StoredObject>, options: ReadOptions, context: Context): StoredObject[] {
  const selection = new Selection(options);
  const taken = [...objects].filter(({ path }) => selection.takes(path));
  const isUsable = ({ path, link }: StoredObject): boolean => !link && isContainedPath(path);
  const unusable = taken.filter((object) => !isUsable(object)).map(({ path }) => path);
  const withheld = selection.warning();
  if (withheld) context.reporter.warn(withheld);
  if (unusable.length > 0)
    context.reporter.warn({ message: `Left out links, and names that are no path: ${someOf(unusable)}.` });
  return taken.filter(isUsable);
}

/** Reads each object once for its hash. Headers that it has are kept, and defaults fill the gaps. */
async function describeObjects(
  store: Store,
  objects: readonly StoredObject[],
  context: Context,
): Promise<SnapshotFile[]> {
  const files: SnapshotFile[] = [];
  await eachAtOnce(objects, Math.min(store.concurrency, 16), async (object) => {
    context.signal.throwIfAborted();
    const file = await describeFile(object.path, new StoredContent(store, object), object.size);
    const stored =
      store.keptHeaders.length > 0 ? (object.headers ?? (await store.stat(object.path))?.headers) : undefined;
    if (!stored) return void files.push(file);
    const typeless = !stored.contentType || [UNKNOWN_TYPE, 'binary/octet-stream'].includes(stored.contentType);
    const contentType = typeless ? file.headers.contentType : stored.contentType;
    const cacheControl = stored.cacheControl ?? file.headers.cacheControl;
    // Where an object is kept is the destination's own affair.
    const headers = { ...stored, contentType, cacheControl, storageClass: undefined, tier: undefined };
    files.push({ ...file, role: plainRole(file.path, contentType), headers });
  });
  return files;
}

/** Gives files the roles and headers that a build or package noted for them. */
function withIndex(
  files: readonly SnapshotFile[],
  index: Index | undefined,
  { label }: Location,
  options: ReadOptions,
  context: Context,
): Snapshot {
  if (!index) return snapshotOf(files);
  const found = indexByPath(files);
  const selection = new Selection(options);
  const entries = index.entries.filter(({ path }) => selection.takes(path));
  const damaged = entries.filter(({ path, hash }) => found.get(path)?.hash !== hash);
  if (!options.asFound) checkDamage(damaged, found, label, context);
  for (const entry of entries) {
    const file = found.get(entry.path);
    if (file?.hash === entry.hash) found.set(entry.path, { ...entry, content: file.content });
    else if (file) found.set(entry.path, { ...file, headers: entry.headers });
  }
  return snapshotOf(found.values(), index.declarations);
}

/** An edited page can travel as it is now. A hashed file cannot, as its name no longer tells its content. */
function checkDamage(
  damaged: readonly RecordedFile[],
  found: ReadonlyMap<string, unknown>,
  label: string,
  { reporter }: Context,
): void {
  const names = (files: readonly RecordedFile[]): string => someOf(files.map(({ path }) => path));
  const fatal = damaged.filter(({ role }) => role === 'immutable');
  if (fatal.length > 0) {
    throw new ShipmarkError(
      `Hashed files at ${label} were changed or removed after they were named: ${names(fatal)}.`,
      {
        hint: 'Edit the source instead, and build or deploy it there again.',
      },
    );
  }
  const [edited, gone] = [true, false].map((there) => damaged.filter(({ path }) => found.has(path) === there));
  if (edited?.length) reporter.warn({ message: `Changed by hand at ${label}, and taken as found: ${names(edited)}.` });
  if (gone?.length) reporter.warn({ message: `Removed by hand at ${label}, and left out: ${names(gone)}.` });
}
