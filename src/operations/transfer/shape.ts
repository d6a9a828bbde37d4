import path from 'node:path';
import { type MaintenancePage, readMaintenancePage } from '../../hooks/maintenance.js';
import type { SqlScript } from '../../hooks/schedule.js';
import type { Location } from '../../model/location.js';
import { type Snapshot, snapshotOf } from '../../model/snapshot.js';
import { gatherParameters, parameterFiles } from '../../transform/parameter-files/gather.js';
import type { Parameterised } from '../../transform/parameters/set.js';
import { movePaths, moverOf } from '../../transform/rules/replace.js';
import { activeRules } from '../../transform/rules/rules.js';
import { type Skips, skipsOf } from '../../transform/rules/skip.js';
import { takeScripts } from '../../transform/webdeploy/scripts.js';
import { refusePackage } from '../../transform/webdeploy/source.js';
import { refuseLeftTokens } from '../../transform/webdeploy/tokens.js';
import type { Planning } from '../operation.js';
import type { Transfer } from './transfer.js';

export interface Shaped extends Parameterised {
  /** With its values, and before the replace rules. */
  unmoved: Snapshot;
  scripts: readonly SqlScript[];
}

/** What happens to a source on its way to a destination. */
export interface Shaping {
  /** Lies at the destination while it is written to. */
  page?: MaintenancePage;
  /** True of what is left alone, by its path at the destination or in the source. */
  skips: Skips;
  /** Sets or declares the parameters, and then moves paths by the replace rules. */
  shape(source: Snapshot): Promise<Shaped>;
}

export async function shapingFor(
  { from, options, asPackage, context }: Transfer,
  { onUsage }: Planning,
): Promise<Shaping> {
  const page = options.maintenance && !asPackage ? await readMaintenancePage(options.maintenance) : undefined;
  const gathered = await gatherParameters(options, context);
  const rules = activeRules(options);
  const [moved, byRule] = [moverOf(rules), skipsOf(rules)];
  const cameFrom = new Map<string, string>();
  for (const name of gathered.ignored)
    context.reporter.note(`"${name}" is ignored: the destination is the location that you give.`);
  const scriptFiles = (options.scripts ?? []).map(({ location }) => location.path);
  // A file of values or an SQL script may hold secrets, and a maintenance page that was released would stay up.
  const withheld = [...pathsInside(from, [...parameterFiles(options), ...scriptFiles]), ...(page ? [page.path] : [])];
  const skips: Skips = (path, action) =>
    path === page?.path || byRule(path, action) || (cameFrom.has(path) && byRule(cameFrom.get(path) ?? '', action));
  const setParameters = async (snapshot: Snapshot): Promise<Parameterised> => {
    if (gathered.declared.length === 0 && snapshot.declarations === undefined) {
      onUsage({ parameters: [], named: gathered.named, searched: [] });
      return { snapshot };
    }
    // The XML and JSON parsers load only for a site that has parameters.
    const { applyParameters } = await import('../../transform/parameters/set.js');
    const job = { source: from, moved, gathered, forPackage: asPackage !== undefined, onUsage };
    return applyParameters(snapshot, { ...job, secrets: context.secrets }, context);
  };
  return {
    page,
    skips,
    async shape(source) {
      await refusePackage(source, from);
      for (const path of rules.length > 0 ? source.files.keys() : [])
        if (moved(path) !== path) cameFrom.set(moved(path), path);
      const set = await setParameters(without(withheld, source));
      const { site, scripts } = await takeScripts(set.snapshot, set.connectionOf);
      const snapshot = movePaths(site, rules);
      if (!asPackage) await refuseLeftTokens(snapshot, set.parameters !== undefined, (path) => skips(path, 'update'));
      return { ...set, snapshot, unmoved: site, scripts };
    },
  };
}

/** The paths that these local files have in a source, for those that lie inside it. */
function pathsInside(source: Location, files: readonly string[]): string[] {
  if (source.kind !== 'folder') return [];
  return files.map((file) => path.relative(source.path, file).replaceAll(path.sep, '/'));
}

function without(withheld: readonly string[], snapshot: Snapshot): Snapshot {
  if (!withheld.some((name) => snapshot.files.has(name))) return snapshot;
  const kept = [...snapshot.files.values()].filter((file) => !withheld.includes(file.source ?? file.path));
  return snapshotOf(kept, snapshot.declarations);
}
