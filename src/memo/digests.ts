import { createHash } from 'node:crypto';
import type { Entry, Snapshot } from '../model/snapshot.js';

/** What a site's generator writes anew when a page's words change: the page, feeds, sitemaps and search indexes. */
export const mayHaveRecipe = ({ path, role }: Entry): boolean =>
  role === 'page' || /\.(xml|rss|atom|json|txt|md)$/.test(path);

/** Of all that goes into a build. A file's type, role and headers follow from its path and bytes. */
export function digestOf(
  conditions: string,
  { files }: Snapshot,
  index: readonly Entry[],
  hashOf = (file: Entry): string => file.hash,
): string {
  const digest = createHash('sha256').update(conditions);
  let lines = '';
  for (const file of files.values()) {
    lines += `${hashOf(file)}\0${file.path}\0`;
    if (lines.length < 65_536) continue;
    digest.update(lines);
    lines = '';
  }
  digest.update(lines);
  for (const entry of index) digest.update(JSON.stringify(entry));
  return digest.digest('hex');
}

/** The same without the bytes of files that may have recipes. If this differs, a build need not wait for the record. */
export function frameOf(conditions: string, input: Snapshot, index: readonly Entry[]): string {
  return digestOf(conditions, input, index, (file) => (mayHaveRecipe(file) ? '' : file.hash));
}
