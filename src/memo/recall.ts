import type { Entry, Snapshot, SnapshotFile } from '../model/snapshot.js';
import { plainHash, type RecordedFile } from '../release/state/record.js';
import type { EarlierMemo } from '../release/state/record-memo.js';
import { decrypt } from './cipher.js';
import type { BuildSettings } from './conditions.js';
import { digestOf, frameOf } from './digests.js';
import type { EditedFile } from './follow-recipes.js';
import { keyOf, type Outcome } from './outcome.js';
import { restore } from './outputs.js';

/** What goes into a build. */
export interface Job {
  input: Snapshot;
  index: readonly Entry[];
  settings: BuildSettings;
  conditions: string;
  /** The digest of all those. */
  inputs: string;
  signal: AbortSignal;
}

export interface Built {
  snapshot: Snapshot;
  outcome: Outcome;
  /** By path. */
  recipes: ReadonlyMap<string, string>;
}

/**
 * The last build, if no source file has changed since, or none that its recipe does not fit. `build` is for the bytes
 * of other rewritten files, should they be needed.
 */
export async function recall(
  earlier: EarlierMemo,
  job: Job,
  build: () => Promise<Snapshot>,
): Promise<Built | undefined> {
  const { input, index, conditions, signal } = job;
  const { inputs, frame, quoted, outcome: encrypted } = earlier.build ?? {};
  if (inputs !== job.inputs && (!frame || frame !== frameOf(conditions, input, index))) return undefined;
  if (!inputs || !Array.isArray(quoted)) return undefined;
  const key = await keyOf(inputs, quoted, input, signal);
  const outcome = decrypt<Outcome & { outputs: string }>(Buffer.from(String(encrypted), 'base64'), key);
  const files = outcome && (await earlier.files);
  if (!outcome || !files) return undefined;
  const remade = inputs === job.inputs ? [] : await remake(files, inputs, job);
  const snapshot = remade && restore(files, outcome.outputs, input, remade, build);
  const recipes = new Map<string, string>();
  for (const { path, recipe } of files) if (recipe) recipes.set(path, recipe);
  return snapshot && { snapshot, outcome, recipes };
}

async function remake(files: readonly RecordedFile[], inputs: string, job: Job): Promise<SnapshotFile[] | undefined> {
  const edited: EditedFile[] = [];
  const earlierHashes = new Map<Entry, string>();
  for (const recorded of files) {
    const input = recorded.recipe ? job.input.files.get(recorded.path) : undefined;
    const earlierHash = recorded.sourceHash ?? plainHash(recorded);
    if (!input || input.hash === earlierHash) continue;
    edited.push({ input, recorded });
    earlierHashes.set(input, earlierHash);
  }
  // With these files as they were, the source must be just the one that was built.
  const before = digestOf(job.conditions, job.input, job.index, (file) => earlierHashes.get(file) ?? file.hash);
  if (before !== inputs) return undefined;
  return (await import('./follow-recipes.js')).followRecipes(edited, job.settings, job.signal);
}
