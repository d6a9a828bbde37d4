import { basePath } from '../../fingerprint/options.js';
import type { DeployMemo } from '../../memo/memo.js';
import type { Context } from '../../model/context.js';
import type { Location } from '../../model/location.js';
import type { Entry, Snapshot } from '../../model/snapshot.js';
import type { Pending } from '../../release/pending.js';
import type { SiteOptions } from '../../release/state/site.js';
import { isRouteObject, withoutRouteObjects, withRouteObjects } from '../../routes/bucket.js';
import { ROUTE_FILES, type RouteSettings } from '../../routes/model.js';
import { readRoutes } from '../../routes/read.js';
import { storeKindOf } from '../../stores/registry.js';
import { someOf } from '../../text/wording.js';
import type { Skips } from '../../transform/rules/skip.js';
import type { Transfer } from './transfer.js';

const isBucket = (location: Location): boolean => 'bucket' in location;

/** The settings as src/routes takes them. */
export const routeOptions = (options: RouteSettings): RouteSettings => ({
  ...options,
  base: options.base === undefined ? undefined : basePath(options.base),
});

/** What a page that stays as it is links to is not known, so while there is one, no clean URL goes. */
async function cleanUrlsInUse(
  site: Snapshot,
  memo: DeployMemo,
  skips: Skips,
  deletesNothing: boolean,
): Promise<string[]> {
  const { files, left } = await memo.released();
  const stays = (path: string): boolean =>
    site.files.has(path) ? skips(path, 'update') : deletesNothing || skips(path, 'delete');
  const isStayingPage = (file: Entry): boolean => file.role === 'page' && !isRouteObject(file) && stays(file.path);
  if (!files.some(isStayingPage) && !left.some(isStayingPage)) return [];
  return files.filter(({ path, source }) => source === `${path}.html`).map(({ path }) => path);
}

/** A bucket gets objects for its routes, and any other destination gets none. */
export async function forDestination(
  snapshot: Snapshot,
  { from, to, options, context }: Transfer & { options: { hosting?: string } },
  memo: DeployMemo,
  skips: Skips,
): Promise<Snapshot> {
  const site = withoutRouteObjects(snapshot);
  if (!isBucket(to)) return site;
  const routes = await readRoutes((path) => site.files.get(path), { base: routeOptions(options).base });
  // Reading every page of another bucket would cost more than the sync itself, and its copies tell the same.
  const linked = isBucket(from)
    ? new Set([...snapshot.files.values()].filter(isRouteObject).map(({ path }) => path))
    : undefined;
  const inUse = await cleanUrlsInUse(site, memo, skips, options.delete === 'none');
  const { snapshot: routed, unmet } = await withRouteObjects(site, routes, { linked, inUse, memo: memo.linkers });
  if (unmet.length > 0 && options.hosting === undefined) {
    const { servedBy } = storeKindOf(to);
    context.reporter.warn({
      message: `A bucket alone cannot do all that the routes ask: ${someOf(unmet, 8)}.`,
      hint: servedBy
        ? `\`shipmark hosting ${servedBy} ${to.label}\` prints a template that can. Once that is in place, set \`hosting: ${servedBy}\`.`
        : 'Add rules for them to a CDN in front of it and set `hosting: other`, or use `shipmark push` or `shipmark hosting nginx`.',
    });
  }
  return routed;
}

/** Says so when the server in front of a location needs a new configuration for the release that is planned. */
export async function adviseOnHosting(
  release: Pick<Pending, 'plan' | 'versions'>,
  location: Location,
  options: SiteOptions & { base?: string; hosting?: string },
  context: Context,
): Promise<void> {
  const { changes, totals } = release.plan;
  const [{ hosting }, { servedBy }] = [options, storeKindOf(location)];
  if (hosting === 'other' || changes.length === 0) return;
  if (hosting === undefined) {
    const isFirst = totals.unchanged === 0 && changes.every(({ action }) => action === 'add');
    if (isBucket(location) || isFirst || !changes.some(({ path }) => ROUTE_FILES.includes(path))) return;
    const command = `\`shipmark hosting ${servedBy} ${location.label}\``;
    context.reporter.note(
      `The routes change. If ${servedBy} serves this folder, it needs a new configuration: ${command}.`,
    );
  } else if (hosting === servedBy) {
    await (await import('../hosting.js')).compareHosting(hosting, release, location, options, context);
  } else {
    context.reporter.warn({
      message: `\`hosting: ${hosting}\` has no effect on ${location.label}, which that cannot serve.`,
    });
  }
}
