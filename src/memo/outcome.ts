import type { FingerprintSummary } from '../fingerprint/summary.js';
import { breather } from '../machine/concurrency.js';
import { WHOLE_FILE_LIMIT } from '../model/content.js';
import { isText } from '../model/content-type.js';
import type { Problem } from '../model/problem.js';
import type { Snapshot } from '../model/snapshot.js';
import { startKey } from './cipher.js';

/** All that a build gives besides its files. */
export interface Outcome {
  summary: FingerprintSummary;
  /** Warnings and notes, in order. */
  said: (Problem | string)[];
  assetMap?: [string, string][];
}

const wordsOf = (value: unknown): string[] => JSON.stringify(value).match(/[^\s"'\\:,;()]*[^\s"'\\:,;().]/g) ?? [];

/**
 * The text files that an outcome may quote or give a line of, by their places in path order. It names each of those,
 * so this errs only towards more.
 */
export function quotedFiles({ summary, said }: Outcome, { files }: Snapshot): number[] {
  const words = new Set(wordsOf([summary.unhashed, summary.notes, said]));
  const places: number[] = [];
  if (words.size === 0) return places;
  for (const [place, { path, headers }] of [...files.values()].entries()) {
    const last = wordsOf(path).at(-1);
    if ((last === undefined || words.has(last)) && isText(headers.contentType)) places.push(place);
  }
  return places;
}

/** Made from the bytes of the files that the outcome quotes. */
export async function keyOf(
  inputs: string,
  quoted: readonly number[],
  { files }: Snapshot,
  signal: AbortSignal,
): Promise<Buffer> {
  const [key, breathe, all] = [startKey(inputs), breather(signal), [...files.values()]];
  for (const { size, content } of quoted.flatMap((place) => all[place] ?? [])) {
    if (size <= WHOLE_FILE_LIMIT) key.update(await content.read());
    else for await (const chunk of content.stream()) key.update(chunk);
    await breathe();
  }
  return key.digest();
}
