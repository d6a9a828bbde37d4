import { isPageType } from '../../model/describe.js';
import { PRIVATE_NAME } from '../../model/paths.js';
import { type Problem, ShipmarkError } from '../../model/problem.js';
import { looseName } from '../../stores/names.js';
import type { Store } from '../../stores/store.js';
import { count } from '../../text/wording.js';
import type { Skips } from '../../transform/rules/skip.js';
import { refuseDenied } from '../state/denied.js';
import type { RecordedFile } from '../state/record.js';
import { takenForOne } from '../state/respell.js';
import type { Survey } from '../state/survey.js';
import type { Removal, Write } from './work.js';

const SMALL_SITE = 20;
/** Pages that a server renders, and so are not typed as HTML. */
const TEMPLATES = 'php|aspx?|cshtml|jsp|cfm|cgi';
const TEMPLATE = new RegExp(`\\.(${TEMPLATES})$`, 'i');
export const HOME_PAGE = new RegExp(`^(index|default)\\.([sx]?html?|${TEMPLATES})$`, 'i');

const isPage = ({ path, headers }: RecordedFile): boolean => isPageType(headers.contentType) || TEMPLATE.test(path);

/**
 * An empty or mistaken source must not take a site down. `source` is all of it, and `files` what is released. Gives
 * a warning for what is doubtful and goes ahead.
 */
export function refuseMistakenSource(
  source: ReadonlyMap<string, RecordedFile>,
  files: readonly RecordedFile[],
  removals: readonly Removal[],
  survey: Survey,
  maxDelete: number | undefined,
): Problem[] {
  const deletes = removals.filter(({ action, expired }) => action === 'delete' && !expired);
  const refuse = (message: string): never => {
    const hint = `Check that the source is the right one and was built. If this is meant, pass --max-delete ${deletes.length}.`;
    throw new ShipmarkError(message, { hint });
  };
  const hasHome = (): boolean => [...source.keys()].some((path) => HOME_PAGE.test(path));
  const [home] = deletes.flatMap(({ path }) => (HOME_PAGE.test(path) ? path : []));
  // A rollback and a preview have no limit, and need no word.
  const doubts = home && maxDelete !== Infinity && !hasHome() ? [homeIsLost(home)] : [];
  if (maxDelete !== undefined) {
    if (deletes.length > maxDelete)
      refuse(`This would delete ${count(deletes.length, 'file')}, and --max-delete is ${maxDelete}.`);
    return doubts;
  }
  if (source.size === 0) refuse('The source is empty.');
  if (removals.length === 0) return [];

  const { lost, of } = countLosses(files, removals, survey);
  if (of > SMALL_SITE && lost > of / 2) refuse(`This would delete ${lost} of the site's ${count(of, 'file')}.`);
  if (doubts.length === 0) return [];
  if (![...source.values()].some(isPage))
    refuse(`The source has no page at all, and this would delete the site's home page, ${home}.`);
  // Another tool's pages go only under --delete all, which asks for just that.
  const going = deletes.filter(({ found: { owned } }) => owned && isPage(owned));
  const staying = files.filter((file) => isPage(file) && survey.objects.has(file.path));
  const isOnlyLoss = removals.filter(({ expired }) => !expired).length === 1;
  if (going.length > staying.length && !isOnlyLoss)
    refuse(`The source has no home page, and this would delete most of the site's pages, ${home} among them.`);
  return doubts;
}

const homeIsLost = (path: string): Problem => ({
  message: `The source has no home page, so the site loses ${path}.`,
  hint: 'If the source is the wrong one, `shipmark rollback` brings the page back.',
});

/** A hashed file and its original count as one. A bundler's chunks do not count: each build replaces them. */
function countLosses(
  files: readonly RecordedFile[],
  removals: readonly Removal[],
  { live, objects }: Survey,
): { lost: number; of: number } {
  const inputOf = (file: RecordedFile): string => file.source ?? file.path;
  const staying = new Set(files.map(inputOf));
  const site = new Set([...live.values()].map(inputOf));
  const lost = new Set<string>();
  for (const { path, found, chunk } of removals) {
    const file = live.get(path);
    if (!chunk && (file ? !staying.has(inputOf(file)) : !found.owned)) lost.add(file ? inputOf(file) : path);
  }
  for (const file of files) if (objects.has(file.path)) site.add(inputOf(file));
  for (const name of lost) site.add(name);
  return { lost: lost.size, of: site.size };
}

/** Nothing can be written into a folder that could not be listed, and nor can all of it be deleted. */
export function refuseUnseen(
  store: Store,
  { denied = [] }: Survey,
  writes: readonly Write[],
  options: { delete?: string; skips?: Skips },
): void {
  if (denied.length === 0) return;
  const toDelete =
    options.delete === 'all' ? denied.filter((folder) => !options.skips?.(`${folder}file`, 'delete')) : [];
  const needed = [...writes.map(({ path }) => path), ...toDelete.filter((folder) => !PRIVATE_NAME.test(folder))];
  refuseDenied(store, denied, needed, 'Check its owner and permissions, or leave it alone with --skip.');
}

/** Found out by the upload, this would leave a release half done. */
export function refuseImpossibleNames(store: Store, writes: readonly Write[]): void {
  const refused = writes.filter(({ action, path }) => action === 'add' && store.refusesName?.(path));
  const [first] = refused;
  if (!first) return;
  const others = refused.length > 1 ? ` The same goes for ${count(refused.length - 1, 'other file')}.` : '';
  throw new ShipmarkError(
    `${store.location.label} cannot hold ${first.path}: ${store.refusesName?.(first.path)}.${others}`,
    {
      hint: 'Rename it, or leave it out with --exclude.',
    },
  );
}

/** One of two names that the store cannot tell apart would be written over the other. */
export async function refuseCollidingNames(
  store: Store,
  files: readonly RecordedFile[],
  writes: readonly Write[],
): Promise<void> {
  if (!store.nameFolding || !writes.some(({ action }) => action === 'add')) return;
  const collision = (fold: (path: string) => string): [string, string] | undefined => {
    const seen = new Map<string, string>();
    for (const { path } of files) {
      const folded = fold(path);
      const other = seen.get(folded);
      if (other !== undefined) return [other, path];
      seen.set(folded, path);
    }
    return undefined;
  };
  if (!collision(looseName)) return;
  const { letterCase, accents } = await store.nameFolding();
  const pair = collision((path) => {
    const name = accents ? path.normalize() : path;
    return letterCase ? name.toLowerCase() : name;
  });
  if (pair) throw takenForOne(store, ...pair);
}
