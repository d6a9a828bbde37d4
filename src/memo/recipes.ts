// Most edits change a page's words and none of its references. Fingerprinting would then decide all as before, and make
// the same edits at other offsets. A recipe holds those edits, and a signature that tells whether they still fit.
import { hash } from 'node:crypto';
import { judgedByContent } from '../fingerprint/already-hashed.js';
import type { SiteFiles } from '../fingerprint/graph.js';
import type { FileFacts } from '../fingerprint/scan/facts.js';
import { type Edit, editsIn } from '../fingerprint/splice.js';
import { WHOLE_FILE_LIMIT } from '../model/content.js';
import type { Snapshot, SnapshotFile } from '../model/snapshot.js';
import { mayHaveRecipe } from './digests.js';

export interface Skeleton {
  /** Of all that a scan found and in which order, but not where. */
  signature: string;
  /** Where, in order. A recipe names an offset by its place in this list. */
  offsets: number[];
}

const POSITION = /"(start|end|line)":(\d+)/g;
/** Separates a recipe's signature and edits. No edit holds it, as URLs are written with it escaped. */
const SEPARATOR = '|';

/** Without `facts` for a file that is not scanned. */
export function skeletonOf({ headers }: SnapshotFile, reading?: unknown, facts?: FileFacts): Skeleton {
  const found: number[] = [];
  const bare = JSON.stringify([headers.contentType, reading, facts]).replace(POSITION, (_all, name, value) => {
    if (name !== 'line') found.push(Number(value));
    return '';
  });
  const offsets = [...new Set(found)].sort((a, b) => a - b);
  const order = found.map((offset) => placeOf(offset, offsets));
  return { signature: hash('sha256', `${bare}${order}`, 'base64url').slice(0, 16), offsets };
}

/** -1 if it is not there. */
function placeOf(offset: number, offsets: readonly number[]): number {
  let [low, high] = [0, offsets.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((offsets[middle] as number) < offset) low = middle + 1;
    else high = middle;
  }
  return offsets[low] === offset ? low : -1;
}

function recipeOf({ signature, offsets }: Skeleton, edits: readonly Edit[]): string | undefined {
  const steps = edits.map(({ start, end, text }) => `${placeOf(start, offsets)} ${placeOf(end, offsets)} ${text}`);
  if (steps.some((step) => /^(\d+ )?-1 /.test(step) || step.includes(SEPARATOR))) return undefined;
  return [signature, ...steps].join(SEPARATOR);
}

/** Undefined when the recipe is not for a file of this skeleton. */
export function editsFrom(recipe: string, { signature, offsets }: Skeleton): Edit[] | undefined {
  const [expected, ...steps] = recipe.split(SEPARATOR);
  if (expected !== signature) return undefined;
  return steps.map((step) => {
    const [start, end, ...words] = step.split(' ');
    return { start: offsets[Number(start)] as number, end: offsets[Number(end)] as number, text: words.join(' ') };
  });
}

/** Watches a build, and gives a recipe to each file whose bytes mattered to nothing but its own scan and edits. */
export class RecipeWriter {
  /** By path. */
  readonly recipes = new Map<string, string>();
  private readonly watched = new Map<SnapshotFile, { reads: number; skeleton?: Skeleton }>();

  constructor({ files }: Snapshot) {
    for (const file of files.values()) {
      const { reads } = file.content;
      if (reads !== undefined && file.size <= WHOLE_FILE_LIMIT && mayHaveRecipe(file))
        this.watched.set(file, { reads });
    }
  }

  scanned(file: SnapshotFile, reading: unknown, facts: FileFacts): void {
    const watched = this.watched.get(file);
    if (watched) watched.skeleton = skeletonOf(file, reading, facts);
  }

  finished(site: SiteFiles): void {
    const isJudged = judgedByContent(site);
    for (const file of site.values()) {
      const { input, output } = file;
      const watched = this.watched.get(input);
      if (!watched || file.getsHash || file.alreadyHashed || isJudged(file)) continue;
      const edits = editsIn(output.content);
      // Any other read, as for a search or an integrity value, may have found something that no skeleton shows.
      const ownReads = Number(watched.skeleton !== undefined) + Number(edits.length > 0);
      if (input.content.reads !== watched.reads + ownReads) continue;
      const recipe = recipeOf(watched.skeleton ?? skeletonOf(input), edits);
      if (recipe) this.recipes.set(file.path, recipe);
    }
    this.watched.clear();
  }
}
