import { sha256 } from '../model/content.js';
import type { SnapshotFile } from '../model/snapshot.js';
import { plainHash } from '../release/state/record.js';
import type { EarlierMemo, Memo } from '../release/state/record-memo.js';
import type { LinkMemo } from '../routes/links.js';
import { BUILD } from './conditions.js';

/** Every release writes them all. */
const MOST_LINKERS = 200;

/** Remembers the pages in which the last release found its clean URLs. The others hold none that those do not. */
export class Linkers implements LinkMemo {
  /** For the next release to keep. */
  found: Memo['links'];
  private search = '';

  constructor(private readonly earlier: () => Promise<EarlierMemo | undefined> | undefined) {}

  async worthReading(readers: readonly SnapshotFile[], sought: string): Promise<readonly SnapshotFile[]> {
    this.search = sha256(JSON.stringify([BUILD, sought, readers.map(({ path }) => path)]));
    const earlier = await this.earlier();
    if (earlier?.links?.search !== this.search || !Array.isArray(earlier.links.linkers)) return readers;
    const linkers = new Set(earlier.links.linkers);
    const hashes = new Map<string, string>();
    for (const file of (await earlier.files) ?? [])
      if (file.role !== 'immutable') hashes.set(file.path, plainHash(file));
    const hasChanged = ({ path, hash }: SnapshotFile): boolean => hashes.get(path) !== hash;
    // A link that has left one of them may stand in any other page.
    if (readers.some((file) => linkers.has(file.path) && hasChanged(file))) return readers;
    return readers.filter((file) => linkers.has(file.path) || hasChanged(file));
  }

  foundIn(linkers: readonly string[]): void {
    this.found = linkers.length <= MOST_LINKERS ? { search: this.search, linkers } : undefined;
  }
}
