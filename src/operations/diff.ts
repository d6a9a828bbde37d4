import { compareSnapshots } from '../archive/compare.js';
import type { Context } from '../model/context.js';
import { isLocal } from '../model/location.js';
import type { Snapshot } from '../model/snapshot.js';
import { withoutRouteObjects } from '../routes/bucket.js';
import type { Target } from '../settings/target.js';
import type { SettingsFor } from '../settings/verbs.js';
import { concealDeclared } from '../transform/parameter-files/conceal-declared.js';
import { decodeDeclarations, type Parameter } from '../transform/parameters/declaration.js';
import { takeScripts } from '../transform/webdeploy/scripts.js';
import { readSite } from '../transform/webdeploy/source.js';
import type { Operation, Planned, Planning } from './operation.js';

type Side = Target<SettingsFor<'diff'> & { state?: string }>;

/** Compares two locations. Its plan is what would make the second equal to the first, as `sync A B` does. */
export function diff(a: Side, b: Side, context: Context): Operation {
  const plan = async ({ defer }: Planning): Promise<Planned> => {
    const read = async ({ location, settings }: Side): Promise<Snapshot> => {
      const { snapshot, close } = await readSite(location, { ...settings, asFound: true }, context);
      defer(close);
      return withoutRouteObjects((await takeScripts(snapshot)).site);
    };
    const [first, second] = [await read(a), await read(b)];
    const packaged = (): Parameter[] => [
      ...decodeDeclarations(first.declarations, a.location.label),
      ...decodeDeclarations(second.declarations, b.location.label),
    ];
    const reasons = { add: `only in ${a.location.label}`, delete: `only in ${b.location.label}` };
    return {
      plan: compareSnapshots(first, second, reasons),
      versions: (path) => ({ before: second.files.get(path), after: first.files.get(path) }),
      sides: () => ({ before: second.files, after: first.files }),
      concealer: () => concealDeclared([a.settings, b.settings, { parameters: packaged() }], context),
    };
  };
  const input = { from: a.location, sources: [a.location, b.location].filter(isLocal) };
  return { title: `${a.location.label} against ${b.location.label}`, input, to: [], plan };
}
