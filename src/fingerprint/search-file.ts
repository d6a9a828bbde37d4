import type { SiteFile } from './graph.js';
import { DIGEST, namesIn } from './scan/names.js';
import { detached } from './text.js';

/** Longer than any name or integrity value, so that none is lost between two chunks. */
const OVERLAP = 400;

/** The file names and integrity values in a file of any size or syntax. */
export async function searchFile({ input }: SiteFile): Promise<Pick<SiteFile, 'clues' | 'digests'>> {
  const [names, digests] = [new Set<string>(), new Set<string>()];
  let tail = '';
  for await (const chunk of input.content.stream()) {
    // Without its zero bytes, the ASCII in UTF-16 reads as any other.
    const text = tail + chunk.toString().replaceAll('\0', '');
    for (const { name } of namesIn(text)) if (!names.has(name)) names.add(detached(name));
    for (const [digest] of text.matchAll(DIGEST)) digests.add(detached(digest));
    tail = text.slice(-OVERLAP);
  }
  return { clues: Array.from(names, (name) => ({ clue: { kind: 'name', name }, line: 1 })), digests: [...digests] };
}
