import { eachAtOnce } from '../../machine/concurrency.js';
import { decodeFileList, encodeDocument } from '../../model/file-list.js';
import { ShipmarkError } from '../../model/problem.js';
import { byPath } from '../../model/snapshot.js';
import { expect, type Format, parseStored } from '../../model/stored-json.js';
import type { Store } from '../../stores/store.js';
import { readDocument, writeDocument } from './documents.js';
import type { Release } from './head.js';
import { divide, PART_NAME, PARTS_FOLDER, PartWriter, partLabel, readPart, unneededParts } from './parts.js';
import { type RecordedFile, type ReleaseRecord, recordPath } from './record.js';
import type { EarlierMemo, Memo } from './record-memo.js';
import { type PartEntries, samePartFinder } from './same-part.js';
import { STATE_REPAIR, STATE_VERSION } from './version.js';

export interface StoredRecord extends ReleaseRecord {
  /** Every part that it is made of. */
  readonly parts: readonly string[];
}

const LISTS = ['files', 'left', 'displaced'] as const;
type ListName = (typeof LISTS)[number];

/** What lies at a record's own path: the short lists, and the names of the parts of the long ones. */
interface Outline extends ReleaseRecord {
  readonly parts: Partial<Record<ListName | 'scans', string[]>>;
  readonly build?: Memo['build'];
  readonly links?: Memo['links'];
}

/** A list up to this long stays in the outline, which saves a small site a round trip. */
const LONGEST_INLINE = 100;
/** Each takes a connection, which costs more to open than a part does to parse. */
const PARTS_READ_AT_ONCE = 20;
const PARTS_WRITTEN_AT_ONCE = 16;

const isPartList = (names: unknown): boolean => Array.isArray(names) && names.every((name) => PART_NAME.test(name));

/** Version 1 is the same without `parts` and the memo. */
const OUTLINE_FORMAT: Format<Outline> = {
  name: 'release record',
  version: STATE_VERSION,
  repair: STATE_REPAIR,
  decode(document) {
    const { parts = {}, build, links } = document as Partial<Outline>;
    expect(Object.values(parts).every(isPartList), 'it names a part that cannot be one');
    const [files, left, displaced] = [document, document.left, document.displaced].map(decodeFileList);
    return { files, left, displaced, parts, build, links } as Outline;
  },
};

const PART_FORMAT: Format<RecordedFile[]> = { ...OUTLINE_FORMAT, decode: decodeFileList };

const allParts = ({ parts }: Pick<Outline, 'parts'>): string[] => Object.values(parts).flat();

async function readOutline(state: Store, id: string): Promise<Outline> {
  const outline = await readDocument(state, recordPath(id), OUTLINE_FORMAT);
  if (outline) return outline.value;
  throw new ShipmarkError(`The release record at ${state.location.label} is damaged: ${recordPath(id)} is missing.`, {
    hint: STATE_REPAIR,
  });
}

/**
 * `onMemo` is called before the parts have arrived, so that a build need not wait for them. `contents` is filled with
 * the entries of each.
 */
export async function readRecord(
  state: Store,
  id: string,
  onMemo?: (memo: EarlierMemo) => void,
  contents = new Map<string, RecordedFile[]>(),
): Promise<StoredRecord> {
  const outline = await readOutline(state, id);
  const record = readLists(state, outline, contents);
  const readable = record.catch(() => undefined);
  onMemo?.({
    build: outline.build,
    links: outline.links,
    scans: outline.parts.scans ?? [],
    readScans: () => readScans(state, outline.parts.scans ?? []),
    files: readable.then((found) => found?.files),
    left: readable.then((found) => found?.left),
  });
  return record;
}

async function readScans(state: Store, names: readonly string[]): Promise<Buffer[]> {
  const parts: Buffer[][] = [];
  await eachAtOnce(names, Math.min(state.concurrency, PARTS_READ_AT_ONCE), async (name, index) => {
    parts[index] = await readPart(state, name).then(
      (bytes) => [bytes],
      () => [],
    );
  });
  return parts.flat();
}

async function readLists(state: Store, outline: Outline, contents: Map<string, RecordedFile[]>): Promise<StoredRecord> {
  const names = LISTS.flatMap((list) => outline.parts[list] ?? []);
  await eachAtOnce(names, Math.min(state.concurrency, PARTS_READ_AT_ONCE), async (name) => {
    contents.set(name, parseStored(PART_FORMAT, await readPart(state, name), partLabel(state, name)));
  });
  const whole = (list: ListName): RecordedFile[] =>
    outline[list].concat(...(outline.parts[list] ?? []).map((name) => contents.get(name) ?? []));
  return {
    files: whole('files'),
    left: whole('left'),
    displaced: whole('displaced'),
    parts: allParts(outline),
  };
}

interface NextRecord extends Omit<ReleaseRecord, 'files'> {
  readonly files: readonly RecordedFile[];
  readonly memo?: Memo;
  /** No head names it yet, so its outline need not wait for its parts. */
  readonly isNew?: boolean;
  /** Those of the live record. A run of files that equals one need not be encoded. */
  readonly earlier?: PartEntries;
}

/**
 * Writes the parts that are not among `inherited`, the live record's, and the outline. Gives all its parts.
 * `entryOf` makes each of the release's own files into what is stored, so that the whole list is never held twice.
 */
export async function writeRecord(
  state: Store,
  { id, number }: Pick<Release, 'id' | 'number'>,
  record: NextRecord,
  inherited: readonly string[] = [],
  entryOf = (file: RecordedFile): RecordedFile => file,
): Promise<string[]> {
  const writer = new PartWriter(state, number, inherited);
  const inline: Record<ListName, RecordedFile[]> = { files: [], left: [], displaced: [] };
  const parts: Outline['parts'] = {};
  const { build, links, scans = [] } = record.memo ?? {};
  const findSame = samePartFinder(record.earlier);
  const add = (list: keyof typeof parts, name: string): void => {
    parts[list] = [...(parts[list] ?? []), name];
  };
  const partOf = (list: keyof typeof parts, bytes: Buffer): (() => Promise<void>) => {
    const { name, write } = writer.prepare(bytes);
    add(list, name);
    return write;
  };
  const writeOutline = (): Promise<string> => {
    const { files, left, displaced } = inline;
    const outline = encodeDocument({ version: STATE_VERSION, parts, build, links }, { '': files, left, displaced });
    return writeDocument(state, recordPath(id), outline);
  };
  function* writes(): Iterable<() => Promise<unknown>> {
    for (const list of LISTS) {
      const files = record[list].toSorted(byPath);
      const entries = (some: RecordedFile[]): RecordedFile[] => (list === 'files' ? some.map(entryOf) : some);
      if (files.length <= LONGEST_INLINE) {
        inline[list] = entries(files);
        continue;
      }
      // A hashed file is known by its source, so that a new hash moves no boundary.
      for (const run of divide(files, ({ source, path }) => source ?? path)) {
        const stored = entries(run);
        const same = findSame(stored);
        if (same && inherited.includes(same)) add(list, same);
        else yield partOf(list, encodeDocument({ version: STATE_VERSION }, { '': stored }));
      }
    }
    for (const scan of scans) {
      if (typeof scan !== 'string') yield partOf('scans', scan);
      else if (inherited.includes(scan)) add('scans', scan);
    }
    if (record.isNew) yield writeOutline;
  }
  await eachAtOnce(writes(), Math.min(state.concurrency, PARTS_WRITTEN_AT_ONCE), (write) => write());
  if (!record.isNew) await writeOutline();
  return allParts({ parts });
}

/** The parts among `paths` that none of `releases`, newest first, needs. Reads one outline at most. */
export async function findUnneededParts(
  state: Store,
  paths: Iterable<string>,
  releases: readonly Release[],
  liveParts: readonly string[] | Promise<readonly string[]>,
): Promise<string[]> {
  const [live, oldest] = [releases[0], releases.at(-1)];
  const stored = [...paths].filter((path) => path.startsWith(PARTS_FOLDER));
  if (!live || !oldest || stored.length === 0) return [];
  // With the oldest record lost, the next one may still need any of its parts.
  const outline = oldest === live ? undefined : await readOutline(state, oldest.id).catch(() => null);
  const bound = outline === null ? { number: -1, parts: [] } : { ...oldest, parts: outline ? allParts(outline) : [] };
  return unneededParts(stored, bound, { number: live.number, parts: await liveParts });
}
