import { compareHeaders, HEADER_NAMES, type HeaderChange, type HeaderName, headerLabel } from '../../model/headers.js';
import { STATE_FOLDER } from '../../model/paths.js';
import { ShipmarkError } from '../../model/problem.js';
import type { Store } from '../../stores/store.js';
import { someOf } from '../../text/wording.js';
import { isSkipped, type Skips } from '../../transform/rules/skip.js';
import { plainHash, type RecordedFile } from '../state/record.js';
import { recordedFiles, type Survey } from '../state/survey.js';
import { explainChanges } from './causes.js';
import type { Found } from './inspect.js';
import type { WantedFile, Write } from './work.js';

export interface PlannedWrites {
  writes: Write[];
  /** The next release's files. */
  files: RecordedFile[];
  /** Wanted, but a rule forbids the write. */
  skipped: Set<string>;
}

export function planWrites(
  wanted: ReadonlyMap<string, WantedFile>,
  present: ReadonlyMap<string, Found>,
  survey: Survey,
  { keptHeaders, location }: Store,
  { skips, unwritten }: { skips?: Skips; unwritten?: ReadonlySet<string> },
): PlannedWrites {
  // A tree of files keeps its headers in the record, where `serve` finds them.
  const compared = keptHeaders.length > 0 ? keptHeaders : HEADER_NAMES;
  const planned: PlannedWrites = { writes: [], files: [], skipped: new Set() };
  for (const file of wanted.values()) {
    const found = present.get(file.path);
    const write = unwritten?.has(file.path) ? undefined : writeFor(file, found, survey, compared);
    const otherSite = survey.nestedSiteOf?.(file.path);
    if ((write || otherSite) && isSkipped(skips, file, found ? 'update' : 'add')) planned.skipped.add(file.path);
    else if (otherSite) {
      throw new ShipmarkError(
        `${otherSite} at ${location.label} is a site of its own, and the source has ${file.source ?? file.path}.`,
        {
          hint: `Leave that folder out with --exclude /${otherSite}. To take it over instead, delete ${otherSite}${STATE_FOLDER}/ there.`,
        },
      );
    } else {
      if (write) planned.writes.push(write);
      planned.files.push(file);
    }
  }
  refuseReusedNames(planned.writes, survey);

  const unexplained = planned.writes.filter(({ reason }) => reason === '');
  if (unexplained.length === 0) return planned;
  const changed = [...wanted.values()].filter((file) => survey.live.get(file.path)?.hash !== file.hash);
  const reasons = explainChanges(changed, survey.live.values());
  for (const write of unexplained) write.reason = reasons.get(write.path) ?? 'content changed';
  return planned;
}

/** An empty reason means that the source changed, which takes the whole site to explain. */
function writeFor(
  file: WantedFile,
  found: Found | undefined,
  survey: Survey,
  compared: readonly HeaderName[],
): Write | undefined {
  const { path, size } = file;
  const live = survey.live.get(path);
  const write = (action: Write['action'], reason: string): Write => ({ action, path, size, reason, file, found });
  if (!found) return write('add', live?.hash === file.hash ? 'missing from the location' : '');
  const changes = found.headers ? compareHeaders(found.headers, file.headers, compared) : [];
  if (found.hash === file.hash) {
    if (survey.respelt?.has(path)) return write('update', `was spelt ${survey.respelt.get(path)}`);
    if (changes.length === 0) return undefined;
    if (!found.owned) return write('headers', describeAdoption(changes).join('; '));
    const byHand = live && compareHeaders(live.headers, file.headers, compared).length === 0;
    return write('headers', `${labelsOf(changes)} changed${byHand ? ' at the location' : ''}`);
  }
  if (!found.owned) {
    const lost = describeAdoption(changes.filter(({ from }) => from));
    return write('update', ['content differs from a file that shipmark did not put there', ...lost].join('; '));
  }
  if (found.hash !== found.owned.hash) return write('update', 'changed at the location');
  if (live?.hash === file.hash) return write('update', 'replaced by an unfinished release');
  return write('update', plainHash(found.owned) === plainHash(file) ? 'Content-Encoding changed' : '');
}

const labelsOf = (changes: readonly HeaderChange[]): string => changes.map(({ name }) => headerLabel(name)).join(', ');

/** No record has the headers of another tool's file, so the plan gives both values of each that changes. */
function describeAdoption(changes: readonly HeaderChange[]): string[] {
  const added = changes.filter(({ from }) => !from);
  const replaced = changes.flatMap(({ name, from, to }) =>
    from ? `${headerLabel(name)} was "${from}" and ${to ? `becomes "${to}"` : 'is removed'}` : [],
  );
  return added.length > 0 ? [...replaced, `${labelsOf(added)} to be set`] : replaced;
}

/** Browsers and CDNs never ask again for an immutable URL, so it must not get other bytes. */
function refuseReusedNames(writes: readonly Write[], survey: Survey): void {
  const immutable = writes.filter(({ file, action }) => file.role === 'immutable' && action !== 'headers');
  const recorded = immutable.length > 0 ? recordedFiles(survey) : undefined;
  const reused = immutable.filter(({ file, found }) => {
    const earlier = recorded?.get(file.path) ?? found?.owned;
    if (earlier) return earlier.role === 'immutable' && plainHash(earlier) !== plainHash(file);
    // Another tool's object may be the same file, compressed its own way.
    return /immutable/.test(found?.headers?.cacheControl ?? '') && !found?.headers?.contentEncoding && !file.plain;
  });
  if (reused.length === 0) return;
  throw new ShipmarkError(
    `Different bytes are already live under an immutable name: ${someOf(reused.map(({ path }) => path))}. Visitors would keep the old ones for up to a year.`,
    {
      hint: 'Something changed the file after it was named, or its name is no content hash. Rebuild so that it gets a new name, or list it under `keepNames` so that it is not treated as immutable.',
    },
  );
}
