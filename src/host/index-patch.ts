export interface Patch {
  /** Each run copies from the old file, or from `bytes`. */
  runs: { from: 'old' | 'new'; start: number; length: number }[];
  bytes: Buffer;
}

/** The host starts a process for each run. */
const MOST_RUNS = 400;

/** A large site's index outweighs a changed page many times, so only its changed entries travel. */
export function patchIndex(old: Buffer, next: Buffer): Patch | undefined {
  const piecesOf = (bytes: Buffer): string[] => bytes.toString('latin1').split(/(?=\{"path":)/);
  const offsets = new Map<string, number>();
  let offset = 0;
  for (const piece of piecesOf(old)) {
    offsets.set(piece, offset);
    offset += piece.length;
  }
  const runs: Patch['runs'] = [];
  let added = '';
  for (const piece of piecesOf(next)) {
    const known = offsets.get(piece);
    const from = known === undefined ? 'new' : 'old';
    const start = known ?? added.length;
    if (known === undefined) added += piece;
    const last = runs.at(-1);
    if (last?.from === from && last.start + last.length === start) last.length += piece.length;
    else runs.push({ from, start, length: piece.length });
  }
  return runs.length <= MOST_RUNS ? { runs, bytes: Buffer.from(added, 'latin1') } : undefined;
}
