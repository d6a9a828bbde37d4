import type { Context } from '../model/context.js';
import type { Location } from '../model/location.js';
import { STATE_FOLDER } from '../model/paths.js';
import type { Snapshot } from '../model/snapshot.js';
import { count, someOf } from '../text/wording.js';
import type { CommitOrder } from './commit-order.js';
import { Pending } from './pending.js';
import { findMisspeltAccents } from './plan/accents.js';
import { usesCleanUrls } from './plan/clean-urls.js';
import { withInheritedHeaders } from './plan/inherited.js';
import { inspect } from './plan/inspect.js';
import { type PlanOptions, planWork } from './plan/plan-work.js';
import { checkHeaders, StoredForms } from './plan/stored-form.js';
import type { Work } from './plan/work.js';
import { warnOfIdleSettings, withDefaultAcl } from './plan/write-settings.js';
import type { LockOptions } from './state/lock.js';
import { HEAD_PATH, RECORDS_FOLDER } from './state/record.js';
import type { EarlierMemo, MemoKeeper } from './state/record-memo.js';
import { respell } from './state/respell.js';
import { openSite, type Site, type SiteOptions } from './state/site.js';
import type { Survey } from './state/survey.js';

export interface ReleaseOptions extends PlanOptions, SiteOptions, LockOptions {
  /** Links the release to the build of its snapshot. */
  memo?: MemoKeeper;
  order?: CommitOrder;
}

/** Plans making a snapshot live at a location, and writes nothing. The location is listed while the snapshot is still being read. */
export async function planRelease(
  snapshot: Snapshot | Promise<Snapshot>,
  destination: Location,
  options: ReleaseOptions,
  context: Context,
): Promise<Pending> {
  const source = Promise.resolve(snapshot);
  source.catch(() => {});
  let onMemo = (_memo?: EarlierMemo): void => {};
  options.memo?.expect(
    new Promise((resolve) => {
      onMemo = resolve;
    }),
  );
  try {
    return await planReleaseAt(await openSite(destination, options, context), source, { ...options, onMemo }, context);
  } finally {
    // After a failure the build must not wait for ever.
    onMemo();
  }
}

export function planReleaseAt(
  site: Site,
  source: Promise<Snapshot>,
  options: ReleaseOptions & { onMemo?(memo?: EarlierMemo): void },
  context: Context,
): Promise<Pending> {
  warnOfIdleSettings(site, options, context.reporter);
  const forms = new StoredForms(site.files);
  const checked = source.then((snapshot) => checkHeaders(snapshot, site.files, context.reporter));
  // A run that is aborted already never waits for it.
  checked.catch(() => {});
  const planner = async (listed: Survey): Promise<Work> => {
    const snapshot = await source;
    await options.order?.admit(site, listed);
    const survey = await respell(site.files, listed, snapshot.files);
    const wanted = withDefaultAcl(await forms.of(snapshot, survey), site.files);
    const present = await inspect(site.files, survey, wanted, context.signal);
    const planning: PlanOptions = {
      ...options,
      usesCleanUrls: (stale) => usesCleanUrls(snapshot.files, stale, options.base),
    };
    const work = await planWork(site, survey, await withInheritedHeaders(wanted, present), present, planning, context);
    const accents = await findMisspeltAccents(
      snapshot.files,
      new Set(work.writes.map(({ path }) => path)),
      options.base,
    );
    if (accents) context.reporter.warn(accents);
    await options.order?.review(site, survey, work);
    warnOfLostHead(survey, context);
    warnOfRedirectedFiles(work, context);
    warnOfLostLinks(work, context);
    warnOfSkippedTargets(work, survey, context);
    if (site.state === site.files) noteKeptSecrets(work, context);
    return work;
  };
  return Pending.plan(site, planner, { ...options, discard: () => forms.discard() }, context, checked);
}

function warnOfLostHead({ head, intent, stateObjects }: Survey, { reporter }: Context): void {
  const records = head || intent ? [] : [...stateObjects.keys()].filter((path) => path.startsWith(RECORDS_FOLDER));
  if (records.length === 0) return;
  reporter.warn({
    message: `${HEAD_PATH} is missing, so this starts a new history and deletes ${count(records.length, 'earlier release record')}.`,
    hint: 'To keep the history, restore that file first.',
  });
}

function warnOfRedirectedFiles({ writes }: Work, { reporter }: Context): void {
  const hidden = writes.filter(({ action, file }) => action === 'update' && file.inherited?.redirect);
  if (hidden.length === 0) return;
  reporter.warn({
    message: `These keep the redirect that they had before, so visitors do not see their new content: ${someOf(hidden.map(({ path }) => path))}.`,
    hint: 'To end a redirect, delete that object at the location and run this again.',
  });
}

function warnOfLostLinks({ writes, removals }: Work, { reporter }: Context): void {
  const lost = [...writes, ...removals].filter(({ found }) => found?.object.link);
  if (lost.length === 0) return;
  reporter.warn({
    message: `This replaces or deletes symbolic links, which no rollback brings back: ${someOf(lost.map(({ path }) => path))}.`,
    hint: 'What they point to is not touched. To keep one, protect it with --skip.',
  });
}

function warnOfSkippedTargets(
  { files = [], skipped }: Work & { skipped: ReadonlySet<string> },
  survey: Survey,
  context: Context,
): void {
  if (skipped.size === 0) return;
  const missing = files
    .flatMap(({ uses = [] }) => uses)
    .filter((path) => skipped.has(path) && !survey.objects.has(path));
  if (missing.length === 0) return;
  context.reporter.warn({
    message: `A rule skips files that the site refers to and the location lacks: ${someOf([...new Set(missing)])}.`,
    hint: 'Narrow the rule, or those references will be broken.',
  });
}

/** A web server that denies `web.config` by its name would serve a copy of it under another. */
function noteKeptSecrets({ writes, removals }: Work, { reporter }: Context): void {
  const kept = [...writes, ...removals].filter(
    ({ action, found }) => found?.owned?.secret && (action === 'update' || action === 'delete'),
  );
  if (kept.length === 0) return;
  reporter.note(
    `Copies kept for rollback hold secrets: ${someOf(kept.map(({ path }) => path))}. Have the web server deny ${STATE_FOLDER}/, or keep it elsewhere with \`state\`.`,
  );
}
