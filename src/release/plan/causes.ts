import { extensionOf } from '../../model/content-type.js';
import { someOf } from '../../text/wording.js';
import { plainHash, type RecordedFile } from '../state/record.js';

/** Enough to name a few and say that there are more. */
const MOST_CAUSES = 4;

/**
 * The same from release to release for one input's hashed file, and another for its original or its .br. A page is
 * never renamed, and the pages that stand for redirects share one input.
 */
const lineage = (file: RecordedFile): string =>
  file.role === 'page'
    ? file.path
    : `${file.role === 'immutable'} ${extensionOf(file.path)} ${file.source ?? file.path}`;

const inputHash = (file: RecordedFile): string => file.sourceHash ?? plainHash(file);

/** Why each of the `changed` files differs from the live release, followed down to the input that was edited. */
export function explainChanges(changed: readonly RecordedFile[], live: Iterable<RecordedFile>): Map<string, string> {
  const reasons = new Map<string, string>();
  if (changed.length === 0) return reasons;
  const before = new Map<string, RecordedFile>();
  const names = new Set(changed.flatMap(({ path, source = path }) => [path, source]));
  for (const file of live) if (names.has(file.path) || names.has(file.source ?? '')) before.set(lineage(file), file);

  const users = new Map<string, string[]>();
  const edits: [path: string, cause: string][] = [];
  for (const file of changed) {
    const earlier = before.get(lineage(file));
    const input = file.source ?? file.path;
    if (!earlier) {
      reasons.set(file.path, 'new file');
      edits.push([file.path, `${input} is new`]);
    } else if (inputHash(earlier) !== inputHash(file) && !isDerived(file)) {
      reasons.set(file.path, file.source ? `${input} changed` : 'content changed');
      edits.push([file.path, `${input} changed`]);
    } else {
      for (const used of file.uses ?? []) {
        if (!users.get(used)?.push(file.path)) users.set(used, [file.path]);
      }
    }
  }

  const causes = spread(edits, users);
  for (const { path } of changed) {
    if (reasons.has(path)) continue;
    const found = causes.get(path)?.sort();
    const more = found?.length === MOST_CAUSES ? `${someOf(found.slice(0, -1))} and more` : found?.join(', ');
    reasons.set(path, more ?? 'its references are written differently');
  }
  return reasons;
}

/** A compressed copy changes when the file it is made from does, and for that file's reason. */
function isDerived({ path, uses }: RecordedFile): boolean {
  return uses?.length === 1 && /\.(br|gz)$/.test(path) && path.slice(0, -3) === uses[0];
}

/** Carries each edit up to all that use it. The cap on causes keeps this linear. */
function spread(edits: readonly [string, string][], users: ReadonlyMap<string, string[]>): Map<string, string[]> {
  const causes = new Map<string, string[]>();
  for (const [start, cause] of edits) {
    for (const queue = [start]; queue.length > 0; ) {
      for (const user of users.get(queue.pop() as string) ?? []) {
        const known = causes.get(user) ?? [];
        if (known.length >= MOST_CAUSES || known.includes(cause)) continue;
        causes.set(user, [...known, cause]);
        queue.push(user);
      }
    }
  }
  return causes;
}
