import { isDeepStrictEqual } from 'node:util';
import type { Headers } from '../../model/headers.js';
import type { RecordedFile } from './record.js';

/** By the name of the part. */
export type PartEntries = ReadonlyMap<string, readonly RecordedFile[]>;

/** Gives a function that names the part which holds just these entries. Comparing costs a tenth of encoding them. */
export function samePartFinder(
  parts: PartEntries = new Map(),
): (entries: readonly RecordedFile[]) => string | undefined {
  const byFirstPath = new Map(Array.from(parts, ([name, entries]) => [entries[0]?.path, name]));
  // Many entries share one object of headers.
  const texts = new Map<Headers, string>();
  const textOf = (headers: Headers): string => {
    if (!texts.has(headers)) texts.set(headers, JSON.stringify(headers));
    return texts.get(headers) as string;
  };
  const isSame = (entry: RecordedFile, stored: RecordedFile): boolean => {
    let field: keyof RecordedFile;
    for (field in stored) if (entry[field] === undefined) return false;
    for (field in entry) {
      if (field !== 'headers' && entry[field] !== stored[field] && !isDeepStrictEqual(entry[field], stored[field]))
        return false;
    }
    return textOf(entry.headers) === textOf(stored.headers);
  };
  return (entries) => {
    const name = byFirstPath.get(entries[0]?.path);
    const stored = parts.get(name ?? '');
    const fits =
      stored?.length === entries.length && entries.every((entry, at) => isSame(entry, stored[at] as RecordedFile));
    return fits ? name : undefined;
  };
}
