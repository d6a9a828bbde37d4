import type { Location } from '../model/location.js';
import { isPartialPath } from '../model/paths.js';
import { ShipmarkError, UsageError } from '../model/problem.js';
import type { Snapshot } from '../model/snapshot.js';
import { labelOf } from '../previews/label.js';
import type { Preview } from '../previews/layout.js';
import { MARK_PATH, writeMark } from '../previews/marks.js';
import { findWayOut } from '../previews/sub-path.js';
import { unindexed } from '../previews/unindexed.js';
import { borrowBodies } from '../release/apply/borrow.js';
import { LOCK_PATH } from '../release/state/record.js';
import { closeSite, openSite, type Site } from '../release/state/site.js';
import { placesFor } from '../stores/place.js';
import { deploy } from './deploy.js';
import type { Operation, Planned, Planning, RunContext } from './operation.js';
import { Previews, withExpiry } from './previews.js';

type DeployOptions = Parameters<typeof deploy>[2];

/** A preview must not run production's commands, use its state or its CDN, or be held to its history. */
const NOT_PRODUCTION = {
  hooks: undefined,
  sql: undefined,
  maintenance: undefined,
  package: undefined,
  state: undefined,
  purge: undefined,
  assetUrl: undefined,
  precompress: false,
  newerOnly: false,
  keep: { releases: 1, days: 0 },
  delete: 'owned',
  maxDelete: Infinity,
} as const;

/** Releases a site to a place of its own. `production` is only read, for the bodies that it has already. */
export function deployPreview(
  from: Location,
  production: Location | undefined,
  options: DeployOptions & { preview: string },
  context: RunContext,
): Operation {
  const place = new Previews(options, context);
  const preview = place.layout.at(labelOf(options.preview));
  const { name, location, url } = preview;
  const path = url ? new URL(url).pathname.replace(/\/?$/, '/') : '/';
  let lender: Site | undefined;
  const finish = async (snapshot: Snapshot): Promise<Snapshot> => {
    const wayOut = path !== '/' && (await findWayOut(snapshot, path));
    if (wayOut) context.reporter.warn(wayOut);
    const hidden = await unindexed(snapshot, path === '/');
    if (production?.kind !== location.kind) return hidden;
    try {
      lender ??= await openSite(production, options, context);
      return await borrowBodies(hidden, lender);
    } catch (error) {
      // A pull request need not be allowed to read production. Its files are then sent.
      if (error instanceof ShipmarkError) return hidden;
      throw error;
    }
  };
  const base = path === '/' ? options.base : path;
  const release = deploy(
    from,
    location,
    { ...options, ...NOT_PRODUCTION, hosting: options.hosting && 'other', base, url, finish },
    context,
  );

  const plan = async (planning: Planning): Promise<Planned> => {
    const placeOf = await placesFor([location], context.env);
    if (production && placeOf(production).startsWith(placeOf(location))) {
      throw new UsageError(`The preview ${name} would lie at ${location.label}, where production is.`, {
        hint: 'Give it another name, or give previews a place of their own.',
      });
    }
    planning.defer(() => lender && closeSite(lender));
    await requireOwnPlace(preview, place);
    const planned = await release.plan(planning);
    const marked: Planned = {
      ...planned,
      facts: { ...planned.facts, url, preview: { name, url, location: location.label } },
      notes: [...(planned.notes ?? []), ...(url ? [`Its address is ${url}`] : [])],
      async apply(seal) {
        // Marked first, so that one that fails half way can be listed and removed.
        await place.open(place.layout.parent, ({ files }) => writeMark(files, preview));
        return { ...(await planned.apply?.(seal)), summary: `The preview ${name} is at ${url ?? location.label}` };
      },
    };
    return withExpiry(marked, options, planning.asOf, context, name);
  };
  return {
    ...release,
    title: `Deploy ${from.label} to the preview ${name}, at ${location.label}`,
    onceMerged: production && ((quiet) => deploy(from, production, { ...options, newerOnly: false }, quiet)),
    plan,
  };
}

/** All that lies at a preview's location goes when it expires, so it must not take over anything that is there. */
async function requireOwnPlace(preview: Preview, place: Previews): Promise<void> {
  if (await place.markOf(preview)) return;
  const there = await place.open(preview.location, ({ files }) => files.list());
  if (there.every(({ path }) => path === LOCK_PATH || path === MARK_PATH || isPartialPath(path))) return;
  throw new ShipmarkError(`${preview.location.label} holds files, and is no preview.`, {
    hint: 'Give the preview another name, or give previews a place of their own. Nothing was changed.',
  });
}
