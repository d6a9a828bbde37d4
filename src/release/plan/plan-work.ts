import { type PurgeOptions, planPurge } from '../../cdn/purge-paths.js';
import type { Context } from '../../model/context.js';
import { compareHeaders } from '../../model/headers.js';
import { type Change, type Plan, planOf } from '../../model/plan.js';
import { indexByPath } from '../../model/snapshot.js';
import { activeRules, type RuleOptions } from '../../transform/rules/rules.js';
import type { Skips } from '../../transform/rules/skip.js';
import type { Release, Retirement } from '../state/head.js';
import type { Provenance } from '../state/provenance.js';
import type { RecordedFile } from '../state/record.js';
import { type Site, siteMark } from '../state/site.js';
import type { Survey } from '../state/survey.js';
import { checkAcls } from './acls.js';
import { planAsides, planClosings } from './asides.js';
import { withCleanUrls } from './clean-urls.js';
import { findDisplaced, type Taken } from './displaced.js';
import {
  HOME_PAGE,
  refuseCollidingNames,
  refuseImpossibleNames,
  refuseMistakenSource,
  refuseUnseen,
} from './guards.js';
import { type Found, isForeign } from './inspect.js';
import { type Loss, refuseNearSkips } from './near-skips.js';
import { newRelease, siteAsFound } from './next-history.js';
import { findObstacles, moveAside } from './obstacles.js';
import { type DeletePolicy, type PlannedRemovals, planRemovals } from './removals.js';
import { type Expiry, expiry, type Keep, keptReleases, unneededState } from './retention.js';
import { stalePaths } from './stale.js';
import { describeState, splitsOf } from './state-changes.js';
import type { Removal, WantedFile, Work, Write } from './work.js';
import { type PlannedWrites, planWrites } from './writes.js';

export interface PlanOptions extends Provenance, RuleOptions {
  delete?: DeletePolicy;
  maxDelete?: number;
  keep?: Keep;
  /** What is skipped. The rules behind it are only checked for near misses. */
  skips?: Skips;
  purge?: PurgeOptions;
  /** The URL path of the site. */
  base?: string;
  /** Its public address. */
  url?: string;
  /** Asked only when pages are to be purged, as it may have to read them all. */
  usesCleanUrls?(stale: readonly string[]): Promise<boolean>;
  /** Asked only when there is a new release, as it may have to start git. */
  findProvenance?(): Promise<Provenance>;
  /** The release that this one rolls back to. */
  restores?: string;
  /** Paths that are given back to whoever had them before: written, but not recorded. */
  disowned?: ReadonlySet<string>;
  /** Paths that are recorded, but stay as they are found. */
  unwritten?: ReadonlySet<string>;
  /** Judges retention as at this time, so that a saved plan prunes just what it showed. */
  asOf?: number;
}

/** What planning knows before it decides anything. */
interface Facts {
  site: Site;
  survey: Survey;
  present: ReadonlyMap<string, Found>;
  options: PlanOptions;
}

/** What leaves the site, and whether the run makes a release or only repairs the live one. */
interface Fates extends PlannedRemovals {
  isNew: boolean;
  retirement: Retirement;
  expired: Expiry;
}

/** Works out all that a release does. */
export async function planWork(
  site: Site,
  survey: Survey,
  wanted: ReadonlyMap<string, WantedFile>,
  present: ReadonlyMap<string, Found>,
  options: PlanOptions,
  context: Context,
): Promise<Work & { skipped: ReadonlySet<string> }> {
  const facts = { site, survey, present, options };
  const planned = planWrites(wanted, present, survey, site.files, options);
  const { writes, skipped } = planned;
  const files = planned.files.filter(({ path }) => !options.disowned?.has(path));
  const fates = planFates(facts, planned, files);
  const { isNew, retirement, expired } = fates;
  refuseNearSkips(activeRules(options), lossesOf(writes, fates.removals), () => [...present.keys(), ...wanted.keys()]);
  const doubts = refuseMistakenSource(wanted, files, fates.removals, survey, options.maxDelete);
  refuseUnseen(site.files, survey, writes, options);
  refuseImpossibleNames(site.files, writes);
  await refuseCollidingNames(site.files, planned.files, writes);
  const obstacles = findObstacles(site.files, survey, wanted, writes, fates);
  const { removals, retired, left } = moveAside(fates, obstacles, present);
  const plan = planFrom(writes, removals, planned.files.length - writes.length);

  const { acls, warnings } = await checkAcls(site.files, takenBy(facts, files, removals));
  // With no history to roll back to, other tools' files are not even read.
  const keepsPast = !expired(retirement) && Boolean(survey.head ?? survey.intent ?? plan.changes[0]);
  const taken = takenBy(facts, planned.files, removals, (found) => keepsPast || !isForeign(found));
  const displaced = await findDisplaced(site.files, survey, taken, present, acls, context);
  const asides = planAsides(site.files, survey, [...writes, ...removals], displaced);
  const theirChunks = new Set(
    removals.flatMap(({ action, found, path }) => (action === 'retire' && !found.owned ? path : [])),
  );
  for (const file of displaced) if (theirChunks.has(file.path)) retired.push({ ...file, retired: retirement });

  const all = await nextHistory(facts, fates, files, plan, displaced);
  const releases = options.delete === 'none' ? all : keptReleases(all, expired);
  const pruned = survey.head?.releases.filter(({ number }) => number < (releases.at(-1) as Release).number) ?? [];
  const unpurged = options.purge ? stalePaths(survey, present, writes, removals, files) : (survey.head?.unpurged ?? []);
  if (options.purge && unpurged.length > 0) {
    const paths = await withCleanUrls(site.files, unpurged, options.usesCleanUrls);
    plan.purge = planPurge(paths, options.purge, options.base, options.url);
  }
  if (pruned.length > 0) plan.pruned = pruned.map(({ id }) => id);
  const statePaths = [...survey.stateObjects.keys(), ...asides.keys()];
  const unneeded = unneededState(statePaths, releases, survey.head?.releases[0]?.number ?? 0);
  const why = reasonToWrite(facts, isNew, plan, unneeded);
  const closings = planClosings(site.state, survey, unneeded);
  if (why) plan.state = describeState(why, [...asides, ...closings], [...unneeded, ...survey.partials]);

  const paths = why ? [...statePaths, ...present.keys(), ...writes.map(({ path }) => path)] : [];
  const edits = options.restores ? [] : displaced.filter((file) => isEditOfLive(file, survey));
  return {
    plan,
    needed: why !== undefined,
    writes,
    removals,
    asides,
    closings,
    obstacles,
    head: {
      releases,
      retired,
      left,
      unpurged,
      repaired: isNew ? undefined : edits.length > 0 ? edits : survey.head?.repaired,
      purgedBefore: survey.head?.purgedBefore,
      splits: splitsOf(paths, why ? indexByPath(files) : survey.live),
      describes: siteMark(site),
    },
    files,
    displaced: isNew ? displaced : survey.displaced,
    intent: { earlier: survey.intent, displaced },
    present,
    unneeded,
    outOfReach: (path) =>
      Boolean(survey.nestedSiteOf?.(path) ?? (options.skips?.(path, 'update') && options.skips(path, 'delete'))),
    warnings: [...doubts, ...warnings],
    skipped,
  };
}

/** In the order of the stages, so that a plan reads as it runs. */
export function planFrom(writes: readonly Write[], removals: readonly Removal[], unchanged: number): Plan {
  const rank = { immutable: 0, stable: 1, page: 2 };
  const ordered: Change[] = [
    ...writes.toSorted((a, b) => rank[a.file.role] - rank[b.file.role]),
    ...removals.toSorted((a, b) => Number(a.action === 'delete') - Number(b.action === 'delete')),
  ];
  return planOf(
    ordered.map(({ action, path, size, reason }) => ({ action, path, size, reason })),
    unchanged,
  );
}

/** A repair makes no new release, which would push good ones out of the history. */
function planFates(facts: Facts, { files: placed, skipped }: PlannedWrites, files: readonly RecordedFile[]): Fates {
  const { survey, present, options } = facts;
  const live = survey.head?.releases[0];
  const fatesAs = (isNew: boolean): Fates => {
    const number = (live?.number ?? 0) + Number(isNew);
    const retirement = { number, time: new Date().toISOString() };
    const expired = expiry(options.keep ?? {}, number, options.asOf ?? Date.now());
    const removals = planRemovals(placed, present, survey, { ...options, skipped, retirement, expired });
    return { ...removals, isNew, retirement, expired };
  };
  const stands =
    survey.head &&
    [undefined, live?.id, live?.restores].includes(options.restores) &&
    !(survey.ceded?.length || survey.respelt?.size) &&
    sameFiles(files, survey.live);
  const repair = stands ? fatesAs(false) : undefined;
  return repair && !takesMoreThanItsOwn(facts, repair.removals) ? repair : fatesAs(true);
}

function sameFiles(files: readonly RecordedFile[], live: ReadonlyMap<string, RecordedFile>): boolean {
  const same = (file: RecordedFile, other: RecordedFile | undefined): boolean =>
    other?.hash === file.hash &&
    other.role === file.role &&
    other.compress === file.compress &&
    other.secret === file.secret &&
    compareHeaders(other.headers, file.headers).length === 0;
  return files.length === live.size && files.every((file) => same(file, live.get(file.path)));
}

/** Removing files that were left in place, or another tool's, takes a release, so that it can be rolled back. */
function takesMoreThanItsOwn(facts: Facts, removals: readonly Removal[]): boolean {
  const { survey, present, options } = facts;
  const left = new Set(survey.head?.left.map(({ path }) => path));
  const wasTaken = takenByLiveRelease(survey);
  if (removals.some(({ path, found }) => left.has(path) || (!found.owned && !wasTaken(found)))) return true;
  const unfinished = survey.intent?.displaced ?? [];
  return unfinished.some(({ path, edited }) => !edited && present.get(path)?.owned && !options.disowned?.has(path));
}

/** True of another tool's file that the live release set out to delete, and has a copy of. */
function takenByLiveRelease({ displaced, intent }: Survey): (found: Found) => boolean {
  const tags = new Map(intent ? displaced.map(({ path, tag }) => [path, tag]) : []);
  return ({ owned, object }) => !owned && tags.get(object.path) === object.tag;
}

function* takenBy(
  { survey, present, options }: Facts,
  files: readonly RecordedFile[],
  removals: readonly Removal[],
  counts: (found: Found) => boolean = () => true,
): Iterable<Taken> {
  for (const file of files) {
    const found = present.get(file.path);
    if (found && (found.examined || !found.owned) && !options.unwritten?.has(file.path) && counts(found))
      yield { found, file };
  }
  const wasTaken = takenByLiveRelease(survey);
  for (const { found, action, expired } of removals) {
    // A file of shipmark's that retires stays as it is.
    const goes = action === 'delete' ? !expired : !found.owned;
    if (goes && !wasTaken(found) && counts(found)) yield { found };
  }
}

function lossesOf(writes: readonly Write[], removals: readonly Removal[]): Loss[] {
  return [...writes, ...removals].flatMap(({ action, path, found }): Loss | [] => {
    if (action === 'update') return { action, path };
    const goes = action === 'delete' ? !found?.owned?.retired : action === 'retire' && !found?.owned;
    return goes ? { action: 'delete', path } : [];
  });
}

function isEditOfLive({ path, hash, edited, role }: RecordedFile, { live }: Survey): boolean {
  return Boolean(edited) && role !== 'immutable' && live.has(path) && live.get(path)?.hash !== hash;
}

/** Newest first, and not yet pruned. */
async function nextHistory(
  { survey, present, options }: Facts,
  { isNew, retirement }: Fates,
  files: readonly RecordedFile[],
  plan: Plan,
  displaced: readonly RecordedFile[],
): Promise<readonly Release[]> {
  if (survey.head && !isNew) return survey.head.releases;
  const hadHomePage = (): boolean =>
    plan.changes.length > 0 && [...present].some(([path, found]) => HOME_PAGE.test(path) && isForeign(found));
  const earlier =
    survey.head?.releases ?? (displaced.length > 0 || hadHomePage() ? [siteAsFound(retirement.time)] : []);
  const latest = newRelease(retirement, files, plan, { ...options, ...(await options.findProvenance?.()) });
  return [
    { ...latest, displaced: displaced.length || undefined },
    ...earlier.map((release) => ({ retired: retirement, ...release })),
  ];
}

/** Undefined when the site and its state are as they should be. */
function reasonToWrite(
  { survey, present }: Facts,
  isNew: boolean,
  plan: Plan,
  unneeded: readonly string[],
): string | undefined {
  if (isNew) return survey.head ? 'a new release' : 'the first release';
  if (survey.intent || plan.purge) return 'finishes an earlier run';
  if (plan.changes.length + survey.partials.length + unneeded.length > 0) return 'the live release stays';
  if (survey.head?.splits.some((path) => isForeign(present.get(path)))) return "forgets other tools' names";
  const touched = [...present.values()].some(({ examined, owned, hash }) => examined && owned && hash === owned.hash);
  return touched ? 'notes files that were touched and have not changed' : undefined;
}
