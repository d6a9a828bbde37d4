// A record lists what a build made, so with the build's input it gives the build's snapshot back.
import { isDeepStrictEqual } from 'node:util';
import { ComputedContent, type Content } from '../model/content.js';
import { defaultHeaders } from '../model/headers.js';
import { byPath, type Snapshot, type SnapshotFile } from '../model/snapshot.js';
import type { RecordedFile } from '../release/state/record.js';

/** Undefined for a file that was made from none of the input's. `make` gives the bytes of one that was rewritten. */
function outputOf(
  file: RecordedFile,
  input: Snapshot,
  make: (path: string, original: Content) => Content,
): SnapshotFile | undefined {
  const { path, role, source, sourceHash, uses } = file;
  const { hash, size } = file.plain ?? file;
  const origin = input.files.get(path) ?? input.files.get(source ?? path);
  if (!origin) return undefined;
  const headers = role === 'immutable' ? defaultHeaders(role, origin.headers.contentType) : origin.headers;
  const content = hash === origin.hash ? origin.content : make(path, origin.content);
  return { path, hash, size, role, headers, content, source, sourceHash, uses };
}

const UNREAD = new ComputedContent(() => Promise.reject(new Error('only entries are compared')));

function holdsAll(one: SnapshotFile, other: SnapshotFile): boolean {
  let name: keyof SnapshotFile;
  for (name in other) {
    if (one[name] !== other[name] && name !== 'content' && !isDeepStrictEqual(one[name], other[name])) return false;
  }
  return true;
}

/**
 * Which of a release's files the build made, as a 1 or a 0 for each in path order. Later stages add others, such as
 * redirects. Undefined when they changed or dropped one of the build's, or it made more than a record tells.
 */
export function findOutputs(files: readonly RecordedFile[], input: Snapshot, built: Snapshot): string | undefined {
  const isSame = (file: RecordedFile): boolean => {
    const [made, again] = [built.files.get(file.path), outputOf(file, input, () => UNREAD)];
    if (!made || !again) return false;
    // Compressors differ between machines, so another one might not make these bytes again.
    if (again.content === UNREAD && /\.(br|gz)$/.test(file.path)) return false;
    return holdsAll(made, again) && holdsAll(again, made);
  };
  const marks = files.toSorted(byPath).map((file) => Number(isSame(file)));
  return marks.reduce((sum, mark) => sum + mark, 0) === built.files.size ? marks.join('') : undefined;
}

/**
 * `remade` replace those of their paths. The bytes of another rewritten file are seldom needed, as to repair it. Then
 * `build` runs after all, once.
 */
export function restore(
  files: readonly RecordedFile[],
  marks: string,
  input: Snapshot,
  remade: readonly SnapshotFile[],
  build: () => Promise<Snapshot>,
): Snapshot | undefined {
  if (files.length !== marks.length) return undefined;
  let built: Promise<Snapshot> | undefined;
  const read = async (path: string): Promise<Buffer> => {
    built ??= build();
    return ((await built).files.get(path) as SnapshotFile).content.read();
  };
  const make = (path: string, original: Content): Content => new UnmadeContent(original, path, read);
  const outputs = new Map<string, SnapshotFile>();
  for (const [index, file] of files.entries()) {
    if (marks[index] === '0') continue;
    const output = outputOf(file, input, make);
    if (!output) return undefined;
    outputs.set(file.path, output);
  }
  for (const file of remade) outputs.set(file.path, file);
  return { ...input, files: outputs };
}

class UnmadeContent implements Content {
  constructor(
    readonly original: Content,
    private readonly path: string,
    private readonly make: (path: string) => Promise<Buffer>,
  ) {}

  read(): Promise<Buffer> {
    return this.make(this.path);
  }

  async *stream(): AsyncIterable<Buffer> {
    yield await this.read();
  }
}
