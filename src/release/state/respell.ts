import { ShipmarkError } from '../../model/problem.js';
import { indexByPath } from '../../model/snapshot.js';
import { findRespellings } from '../../stores/names.js';
import type { Store } from '../../stores/store.js';
import type { Survey } from './survey.js';

/**
 * Where a store takes several spellings for one file, such as `Logo.png` and `logo.png` on Windows, this gives the
 * listing and the state one name for it: the source's, or else the live release's. Otherwise deleting the old name
 * would take the new file.
 */
export async function respell(
  store: Store,
  survey: Survey,
  source: Pick<ReadonlySet<string>, 'has' | 'size'> & { keys(): Iterable<string> } = new Set(),
): Promise<Survey> {
  const { head, live, intent, objects } = survey;
  const noted = [[...live.values()], head?.left, head?.retired, intent?.writes, intent?.deletes];
  const names = function* (): Iterable<string> {
    yield* source.keys();
    for (const files of noted) for (const { path } of files ?? []) yield path;
  };
  if (objects.size === 0) return survey;
  const unlisted = new Set<string>();
  for (const name of source.keys()) if (!objects.has(name)) unlisted.add(name);
  // The survey itself has been here for the state's names.
  if (source.size > 0 && unlisted.size === 0 && !survey.respelt) return survey;
  for (const files of noted) for (const { path } of files ?? []) if (!objects.has(path)) unlisted.add(path);
  if (unlisted.size === 0) return survey;
  const listedAs = await findRespellings(store, [...objects.keys()], [...unlisted]);
  if (listedAs.size === 0) return survey;

  const shared = new Set(listedAs.values());
  const chosen = new Map<string, string>();
  for (const name of names()) {
    const listed = listedAs.get(name) ?? name;
    if (!shared.has(listed)) continue;
    const first = chosen.get(listed) ?? name;
    if (first !== name && source.has(name)) throw takenForOne(store, first, name);
    chosen.set(listed, first);
  }
  const nameOf = (path: string): string => chosen.get(listedAs.get(path) ?? path) ?? path;
  const renamed = <File extends { path: string }>(files: Iterable<File>): File[] =>
    Array.from(files, (file) => (nameOf(file.path) === file.path ? file : { ...file, path: nameOf(file.path) }));
  return {
    ...survey,
    head: head && { ...head, left: renamed(head.left), retired: renamed(head.retired) },
    live: indexByPath(renamed(live.values())),
    intent: intent && {
      ...intent,
      writes: renamed(intent.writes),
      deletes: renamed(intent.deletes),
      displaced: renamed(intent.displaced),
    },
    objects: indexByPath(renamed(objects.values())),
    respelt: new Map([...live.keys()].filter((path) => nameOf(path) !== path).map((path) => [nameOf(path), path])),
  };
}

export function takenForOne({ location }: Store, first: string, second: string): ShipmarkError {
  return new ShipmarkError(`${location.label} takes ${first} and ${second} for one file.`, {
    hint: 'Rename one of them, or leave it out with --exclude.',
  });
}
