// A record and a listing repeat paths, hashes and tags, and parsing makes a new string for each. On a large site those
// copies are a third of a survey's memory.
import type { StoredObject } from '../../stores/store.js';
import type { RecordedFile } from './record.js';

type Writable<T> = { -readonly [Field in keyof T]: T[Field] };

/** Below this many files it costs more time than the memory is worth. */
const FEWEST_FILES = 30_000;

/** Makes equal strings one, and changes no value. */
export function shareStrings(
  live: ReadonlyMap<string, Writable<RecordedFile>>,
  listed: readonly Writable<StoredObject>[],
): void {
  if (live.size < FEWEST_FILES) return;
  for (const file of live.values()) {
    const original = live.get(file.source ?? '');
    if (file.uses) file.uses = file.uses.map((path) => live.get(path)?.path ?? path);
    if (original?.hash !== file.hash) continue;
    [file.source, file.hash] = [original.path, original.hash];
    if (file.sourceHash && file.sourceHash === original.sourceHash) file.sourceHash = original.sourceHash;
  }
  for (const object of listed) {
    const file = live.get(object.path);
    if (file?.tag !== object.tag) continue;
    [object.path, object.tag] = [file.path, file.tag];
    if (object.md5 === file.tag) object.md5 = file.tag;
  }
}
