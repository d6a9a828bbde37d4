import type { Fingerprinted } from '../fingerprint/fingerprint.js';
import { type Context, quietly, type Reporter } from '../model/context.js';
import type { Problem } from '../model/problem.js';
import type { Entry, Snapshot } from '../model/snapshot.js';
import type { RecordedFile } from '../release/state/record.js';
import type { EarlierMemo, Memo, MemoKeeper } from '../release/state/record-memo.js';
import { encrypt } from './cipher.js';
import { type BuildSettings, conditionsOf } from './conditions.js';
import { digestOf, frameOf } from './digests.js';
import { Linkers } from './links.js';
import { keyOf, type Outcome, quotedFiles } from './outcome.js';
import { findOutputs } from './outputs.js';
import { type Built, type Job, recall } from './recall.js';
import { ScanMemo } from './scans.js';

/** Every release writes the outcome whole, and every run reads it. */
const LARGEST_OUTCOME = 32 * 1024;

/**
 * Lets a deploy reuse the work of the one before it, through the destination's record. If the source is as it was but
 * for the words of some pages, nothing else is fingerprinted. Otherwise large files that have not changed are not
 * parsed again.
 */
export class DeployMemo implements MemoKeeper {
  readonly linkers = new Linkers(() => this.earlier);
  private earlier: Promise<EarlierMemo | undefined> | undefined;
  private make: ((files: readonly RecordedFile[]) => Promise<Memo>) | undefined;

  expect(earlier: Promise<EarlierMemo | undefined>): void {
    this.earlier = earlier;
  }

  async next(files: readonly RecordedFile[]): Promise<Memo> {
    return { scans: [], ...(await this.make?.(files)), links: this.linkers.found };
  }

  /** The live release's files, and those that it left in place. */
  async released(): Promise<{ files: readonly RecordedFile[]; left: readonly RecordedFile[] }> {
    const earlier = await this.earlier;
    return { files: (await earlier?.files) ?? [], left: (await earlier?.left) ?? [] };
  }

  /** Gives what `fingerprint` would, and reports the same. The asset map is left empty unless the settings ask for one. */
  async fingerprint(
    input: Snapshot,
    index: readonly Entry[],
    settings: BuildSettings,
    context: Context,
  ): Promise<Fingerprinted> {
    const conditions = conditionsOf(settings);
    const inputs = digestOf(conditions, input, index);
    const job: Job = { input, index, settings, conditions, inputs, signal: context.signal };
    const earlier = await this.earlier;
    const scans = new ScanMemo(conditions, async () => (await earlier?.readScans()) ?? []);
    const silent = quietly(context);
    const recalled = earlier && (await recall(earlier, job, async () => (await build(job, scans, silent)).snapshot));
    for (const said of recalled?.outcome.said ?? []) tell(context.reporter, said);
    const built = recalled ?? (await build(job, scans, context));
    const keptScans = recalled && earlier.scans;
    this.make = async (files) => ({ ...(await remember(built, files, job)), scans: keptScans ?? scans.parts() });
    return { snapshot: built.snapshot, summary: built.outcome.summary, assetMap: new Map(built.outcome.assetMap) };
  }
}

async function build({ input, index, settings }: Job, scans: ScanMemo, context: Context): Promise<Built> {
  const [{ fingerprint }, { RecipeWriter }] = await Promise.all([
    import('../fingerprint/fingerprint.js'),
    import('./recipes.js'),
  ]);
  const said: Outcome['said'] = [];
  const overhear = (what: Problem | string): void => {
    said.push(what);
    tell(context.reporter, what);
  };
  const reporter: Reporter = { warn: overhear, note: overhear, progress: (done) => context.reporter.progress(done) };
  // Whether a file is compressed depends on its size, and its history in an index on its hash.
  const writer = settings.precompress || index.length > 0 ? undefined : new RecipeWriter(input);
  const built = await fingerprint(input, index, settings, { ...context, reporter }, scans, writer);
  const assetMap = settings.assetMap === undefined ? undefined : [...built.assetMap];
  const outcome = { summary: built.summary, said, assetMap };
  return { snapshot: built.snapshot, outcome, recipes: writer?.recipes ?? new Map() };
}

async function remember(
  { snapshot, outcome, recipes }: Built,
  files: readonly RecordedFile[],
  { input, index, conditions, inputs, signal }: Job,
): Promise<Omit<Memo, 'scans'>> {
  const outputs = findOutputs(files, input, snapshot);
  if (!outputs) return {};
  const quoted = quotedFiles(outcome, input);
  const encrypted = encrypt({ ...outcome, outputs }, await keyOf(inputs, quoted, input, signal));
  if (encrypted.length > LARGEST_OUTCOME) return {};
  const frame = frameOf(conditions, input, index);
  return { build: { inputs, frame, quoted, outcome: encrypted.toString('base64') }, recipes };
}

function tell(reporter: Reporter, said: Problem | string): void {
  if (typeof said === 'string') reporter.note(said);
  else reporter.warn(said);
}
