import type { Context } from '../model/context.js';
import type { Location } from '../model/location.js';
import { ShipmarkError } from '../model/problem.js';
import { indexByPath, type SnapshotFile } from '../model/snapshot.js';
import { PreviewLayout } from '../previews/layout.js';
import type { Pending } from '../release/pending.js';
import { readLive } from '../release/state/live.js';
import { type SiteOptions, withSite } from '../release/state/site.js';
import { isRouteObject } from '../routes/bucket.js';
import { type LiveSite, type RoutedSite, releasedSite } from '../routes/live.js';
import { readRoutes } from '../routes/read.js';
import { type Server, serverFor } from '../routes/server.js';
import { withRoutes } from '../routes/snapshot.js';
import type { Target } from '../settings/target.js';
import type { SettingsFor } from '../settings/verbs.js';
import { readSnapshot } from '../source/read.js';
import { routeOptions } from './transfer/routing.js';

type Options = SiteOptions & Omit<SettingsFor<'hosting'>, keyof SiteOptions>;

/** A server does the routes itself, and needs none of the objects that stand for them in a bucket. */
const served = ({ routes, files }: RoutedSite): RoutedSite => ({
  routes,
  files: files.filter((file) => !isRouteObject(file)),
});

/** The configuration with which a server answers for a location as `serve` does. It creates nothing. */
export async function hosting(name: string, target: Target<Options>, context: Context): Promise<string> {
  const { location, settings: options } = target;
  const server = serverFor(name, location);
  const write = server.writer(location, options, previewsFor(server, location, options, context));
  return write(served((await liveSite(location, options, context)) ?? (await foundSite(location, options, context))));
}

/** Warns when a release that is planned would change that configuration, or make it impossible. */
export async function compareHosting(
  name: string,
  release: Pick<Pending, 'plan' | 'versions'>,
  location: Location,
  options: Options,
  context: Context,
): Promise<void> {
  const server = serverFor(name, location);
  const write = server.writer(location, {});
  const before = await liveSite(location, options, context);
  if (!before) return;
  const files = indexByPath(before.files);
  for (const { path, action } of release.plan.changes) {
    const after = action === 'delete' || action === 'retire' ? undefined : release.versions(path).after;
    if (after) files.set(path, after as SnapshotFile);
    else files.delete(path);
  }
  const rules = (path: string) => (files.has(path) ? (release.versions(path).after ?? before.rules(path)) : undefined);
  const after = { routes: await readRoutes(rules, { base: routeOptions(options).base }), files: [...files.values()] };
  const written = (site: RoutedSite): string | ShipmarkError => {
    try {
      return write(served(site));
    } catch (error) {
      if (error instanceof ShipmarkError) return error;
      throw error;
    }
  };
  const needed = written(after);
  if (typeof needed !== 'string') context.reporter.warn({ message: needed.message, hint: needed.hint });
  else if (needed !== written(before)) {
    context.reporter.warn({
      message: `This release needs a new configuration for ${server.label}.`,
      hint: `Once it is live, run \`shipmark hosting ${name} ${location.label}\` again, and ${server.renewal}.`,
    });
  }
}

function liveSite(location: Location, options: Options, context: Context): Promise<LiveSite | undefined> {
  const { base } = routeOptions(options);
  return withSite(location, options, context, async (site) => {
    const live = await readLive(site.state);
    return live && releasedSite(site.files, live.files, { base });
  });
}

/** What lies at a location that has had no release. */
async function foundSite(location: Location, options: Options, context: Context): Promise<RoutedSite> {
  const { base } = routeOptions(options);
  const source = await readSnapshot(location, options, context);
  try {
    const { files } = await withRoutes(source.snapshot, { base }, context.reporter);
    if (files.size === 0) {
      context.reporter.warn({
        message: `${location.label} holds no site yet, so this has no routes.`,
        hint: 'Deploy, and run this again.',
      });
    }
    return { routes: await readRoutes((path) => files.get(path), { base }), files: [...files.values()] };
  } finally {
    await source.close();
  }
}

/** The previews that the same configuration can serve, each under its own host name. */
function previewsFor(
  server: Server,
  location: Location,
  options: Options,
  context: Context,
): PreviewLayout | undefined {
  if (options.previews === undefined) return undefined;
  const layout = new PreviewLayout(options.previews);
  const machine = (it: Location): string => (it.kind === 'ssh' ? `${it.host} ${it.path.startsWith('/')}` : it.kind);
  const why =
    (!layout.byHost && '`previews.url` does not start its host name with {name}') ||
    (machine(layout.parent) !== machine(location) && `they lie at ${layout.parent.label}, out of its reach`) ||
    server.whyNoPreviews?.(options);
  if (!why) return layout;
  context.reporter.warn({ message: `This configuration does not serve previews by host name: ${why}.` });
  return undefined;
}
