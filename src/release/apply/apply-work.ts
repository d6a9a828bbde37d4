import { randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import type { PurgeOptions } from '../../cdn/purge-paths.js';
import { together } from '../../machine/concurrency.js';
import type { Context } from '../../model/context.js';
import { ShipmarkError, toProblem } from '../../model/problem.js';
import { ConditionFailed } from '../../stores/store.js';
import { transfer } from '../../stores/stored-content.js';
import { someOf } from '../../text/wording.js';
import { unusualMode } from '../plan/inspect.js';
import type { Work } from '../plan/work.js';
import { writeDocument } from '../state/documents.js';
import { encodeHead, type Head, type Release } from '../state/head.js';
import { readHead } from '../state/live.js';
import type { Lock } from '../state/lock.js';
import { bareEntry, HEAD_PATH, type RecordedFile } from '../state/record.js';
import type { Memo, MemoKeeper } from '../state/record-memo.js';
import { findUnneededParts, writeRecord } from '../state/record-storage.js';
import type { Site } from '../state/site.js';
import type { Survey } from '../state/survey.js';
import { findBusy } from './busy-files.js';
import { noteIntent, removeIntent } from './note-intent.js';
import { keepCopies, upload } from './upload.js';

export interface Run {
  site: Site;
  survey: Survey;
  work: Work;
  lock: Lock;
  purge?: PurgeOptions;
  memo?: MemoKeeper;
  leaveUnfinished?: boolean;
  context: Context;
}

/** The runbook of a release. A failure stops every later stage, and the intent tells the next run how far this got. */
export async function applyWork(run: Run): Promise<void> {
  const { site, survey, work, lock, context } = run;
  const head = { ...work.head, nonce: randomUUID() };
  await lock.check();
  // Made while the first writes wait for the network. A release does as well without one.
  const memo = setImmediate()
    .then(() => work.files && run.memo?.next(work.files))
    .catch(() => undefined);
  const noted = await prepare(run, head.nonce);
  const tags = await upload(site, work, lock, context.reporter);
  const oldParts = await record(run, tags, await memo);
  await lock.check();
  const headTag = await writeHead(site, head, survey.headTag ?? null);
  warnOfIgnoredEncryption(run);

  // Stale pages in a CDN still need the old files. But a file that must vanish could be cached anew until it has gone.
  if (!work.intent.erases) await purge(run, head, headTag);
  const cleaned = await whileCleaning(run, () => cleanUp(run, oldParts));
  if (work.intent.erases) await purge(run, head, headTag);
  if (cleaned && noted && !run.leaveUnfinished) await whileCleaning(run, () => removeIntent(site.state));
}

/** Notes the intent, and sets aside what will be lost. True if there is an intent. */
async function prepare({ site, survey, work, lock }: Run, nonce: string): Promise<boolean> {
  const noting = noteIntent(site.state, work, nonce);
  // A copy of a released file goes with its release. Only the intent accounts for any other.
  if (!survey.head || work.intent.displaced.length > 0) await noting;
  return (await together(noting, keepCopies(site, work, lock)))[0];
}

function warnOfIgnoredEncryption({ site, context }: Run): void {
  const store = [site.files, site.state].find(({ ignoresEncryption }) => ignoresEncryption);
  if (!store) return;
  context.reporter.warn({
    message: `${store.location.label} did not confirm the \`encryption\` that was asked for, so the files may be stored unencrypted.`,
    hint: 'Check which kinds the service offers. If it encrypts everything by itself, leave the setting out.',
  });
}

/** Writes the record, and makes sure of the lock for the head. Gives the parts that no release needs from now on. */
async function record(run: Run, tags: ReadonlyMap<string, string>, memo: Memo | undefined): Promise<string[]> {
  const { site, survey, work, lock } = run;
  const isNew = survey.head !== undefined && survey.head.releases[0]?.id !== work.head.releases[0]?.id;
  const confirming = lock.confirm();
  // A record under a new name harms no other holder's release. One that is written again may.
  if (!isNew) await confirming;
  const parts = writeLiveRecord(run, tags, { memo, isNew });
  const unneeded = findUnneededParts(site.state, survey.stateObjects.keys(), work.head.releases, parts);
  return (await together(confirming, parts, unneeded))[2];
}

/** Gives its parts. */
async function writeLiveRecord(
  { site, survey, work }: Run,
  tags: ReadonlyMap<string, string>,
  { memo, isNew }: { memo?: Memo; isNew: boolean },
): Promise<readonly string[]> {
  const { head, files, displaced = [], present } = work;
  if (!files) return survey.parts;
  const [live, before] = head.releases as [Release, Release?];
  if (before && !survey.head) await writeRecord(site.state, before, { files: [], left: [], displaced: [] });
  const withTag = (file: RecordedFile): RecordedFile => {
    const found = present.get(file.path);
    const tag = tags.get(file.path) ?? (found?.hash === file.hash ? found.object.tag : undefined);
    const mode = found ? unusualMode(found.object) : file.mode;
    return Object.assign(bareEntry(file), { tag, mode, recipe: memo?.recipes?.get(file.path) });
  };
  return writeRecord(
    site.state,
    live,
    { files, left: head.left, displaced, memo, isNew, earlier: survey.partEntries },
    survey.parts,
    withTag,
  );
}

/** Conditional, so that even a holder who lost the lock unawares cannot overwrite a later release. */
async function writeHead({ state }: Site, head: Head, ifTag: string | null): Promise<string> {
  const write = (condition?: string | null): Promise<string> =>
    writeDocument(state, HEAD_PATH, encodeHead(head), condition);
  try {
    return await write(ifTag);
  } catch (error) {
    const found = await readHead(state).catch(() => undefined);
    // The reply may be all that was lost.
    if (found?.value.nonce === head.nonce && found.tag !== ifTag) return found.tag;
    if (!(error instanceof ConditionFailed)) throw error;
    throw new ShipmarkError(`Another run released to ${state.location.label} meanwhile, so this one stopped.`, {
      hint: 'Run this again.',
    });
  }
}

async function purge({ site, work, lock, purge: options, context }: Run, head: Head, headTag: string): Promise<void> {
  if (!work.plan.purge || !options) return;
  try {
    await (await import('../../cdn/send.js')).sendPurge(work.plan.purge, options, { ...context, signal: lock.signal });
  } catch (cause) {
    const { message, hint = '' } = toProblem(cause);
    const [done, next] = work.intent.erases
      ? ['Earlier releases are deleted', 'Running this again purges these paths.']
      : ['The release is live', 'The next run purges these paths again, and deletes old files only then.'];
    throw new ShipmarkError(`${done}, but the CDN was not purged. ${message}`, {
      hint: `${hint} ${next}`.trim(),
      cause,
    });
  }
  await writeHead(site, { ...head, unpurged: [] }, headTag);
}

/** False when a deploy could not clean up, which is no failure: its release is live, and the next one tries again. */
async function whileCleaning({ work, lock, context }: Run, step: () => Promise<void>): Promise<boolean> {
  try {
    await step();
    return true;
  } catch (cause) {
    lock.signal.throwIfAborted();
    const { message, hint = '' } = toProblem(cause);
    if (work.ifUnclean) {
      throw new ShipmarkError(`${work.ifUnclean} ${message}`, {
        hint: `${hint} Running this again finishes it.`.trim(),
        cause,
      });
    }
    context.reporter.warn({
      message: `The release is live, but cleaning up after it failed. ${message}`,
      hint: 'The next deploy, or `shipmark prune`, tries again.',
    });
    return false;
  }
}

/** Pages go before what they point to. */
async function cleanUp({ site, survey, work, lock, context }: Run, oldParts: readonly string[]): Promise<void> {
  const gone = new Set([...work.obstacles.values()].flat());
  const planned = work.removals.filter(({ action, path }) => action === 'delete' && !gone.has(path));
  const busy = await findBusy(site.files, work, planned);
  if (busy.size > 0) {
    context.reporter.warn({
      message: `These changed at ${site.files.location.label} during the run, and were not deleted: ${someOf([...busy].sort())}.`,
      hint: 'Run this again to delete them. If another program needs them, protect them with --skip.',
    });
  }
  const deletes = planned.filter(({ path }) => !busy.has(path));
  if (deletes.length > 0) await lock.confirm();
  for (const role of ['page', 'stable', 'immutable']) {
    const due = deletes.filter(
      ({ path, found }) => (found.owned?.role ?? (/\.html?$/i.test(path) ? 'page' : 'stable')) === role,
    );
    await lock.check();
    if (due.length > 0) await site.files.remove(due.map(({ path }) => path));
  }
  if (work.unneeded.length + oldParts.length > 0) await site.state.remove([...work.unneeded, ...oldParts]);
  if (survey.partials.length > 0) await site.files.remove(survey.partials);
  for (const [path, copy] of work.closings ?? []) await transfer(site.state, path, copy, { signal: lock.signal });
  await lock.check();
}
