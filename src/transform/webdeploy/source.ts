import { type Context, quietly } from '../../model/context.js';
import type { Location } from '../../model/location.js';
import { UsageError } from '../../model/problem.js';
import { type Snapshot, snapshotOf } from '../../model/snapshot.js';
import { type ReadOptions, readSnapshot, type Source } from '../../source/read.js';
import { Selection } from '../../source/selection.js';
import { mayBePackage, mayHoldPackage } from './detect.js';
import { isScript } from './scripts.js';

export interface SiteSource extends Source {
  /** The names of a package's database providers, whose scripts are in the snapshot. */
  databases?: readonly string[];
}

/** Reads any location as readSnapshot does, but of a Web Deploy package only the site and the scripts inside it. */
export async function readSite(from: Location, options: ReadOptions, context: Context): Promise<SiteSource> {
  const { exclude = [] } = options;
  // `exclude` is for the site's paths. On the package's own, `Content` or `*.xml` would take away far more.
  const isLocalPackage = exclude.length > 0 && (await isPackageAt(from, options, context));
  const source = await readSnapshot(from, isLocalPackage ? { ...options, exclude: [] } : options, context);
  if (!mayBePackage(source.snapshot)) return source;
  try {
    const opened = await (await import('./package.js')).openPackage(source.snapshot, from.label, context);
    return opened ? { ...source, ...opened, snapshot: selectFrom(opened.snapshot, options) } : source;
  } catch (error) {
    await source.close();
    throw error;
  }
}

async function isPackageAt(from: Location, options: ReadOptions, context: Context): Promise<boolean> {
  const quiet = quietly(context);
  const ask = async (exclude: string[], test: (all: Snapshot) => boolean | Promise<boolean>): Promise<boolean> => {
    const { snapshot, close } = await readSnapshot(from, { ...options, exclude, links: 'skip' }, quiet);
    return Promise.resolve(test(snapshot)).finally(close);
  };
  const isLikely =
    from.kind === 'zip' ? await ask(['!/*.xml'], mayBePackage) : from.kind === 'folder' && mayHoldPackage(from.path);
  return isLikely && ask([], async (all) => (await import('./package.js')).isWebDeployPackage(all, from.label));
}

/** Narrows a snapshot whose private files have been left out already. */
export function selectFrom({ files, declarations }: Snapshot, { exclude }: ReadOptions): Snapshot {
  const selection = new Selection({ exclude, include: ['**'] });
  const taken = [...files.values()].filter(
    ({ path, source = path }) => isScript(path) || (selection.takes(path) && selection.takes(source)),
  );
  return snapshotOf(taken, declarations);
}

/** Taken for a site, a package would publish its parameters.xml, and the site many folders deep. */
export async function refusePackage(snapshot: Snapshot, { label }: Location): Promise<void> {
  if (!mayBePackage(snapshot) || !(await (await import('./package.js')).isWebDeployPackage(snapshot, label))) return;
  throw new UsageError(`${label} is a package made by Web Deploy, and not a site.`, {
    hint: `\`shipmark sync ${label} LOCATION\` releases the site inside it.`,
  });
}
