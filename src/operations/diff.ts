import { compareSnapshots } from '../archive/compare.js';
import type { Context } from '../model/context.js';
import { withoutRouteObjects } from '../routes/bucket.js';
import type { Target } from '../settings/target.js';
import type { SettingsFor } from '../settings/verbs.js';
import type { Source } from '../source/read.js';
import { concealDeclared } from '../transform/parameter-files/conceal-declared.js';
import { decodeDeclarations, type Parameter } from '../transform/parameters/declaration.js';
import { takeScripts } from '../transform/webdeploy/scripts.js';
import { readSite } from '../transform/webdeploy/source.js';
import { closing, type Operation, type Planned } from './operation.js';

type Side = Target<SettingsFor<'diff'> & { state?: string }>;

/** Compares two locations. Its plan is what would make the second equal to the first, as `sync A B` does. */
export function diff(a: Side, b: Side, context: Context): Operation {
  const read = async ({ location, settings }: Side): Promise<Source> => {
    const { snapshot, close } = await readSite(location, { ...settings, asFound: true }, context);
    return { snapshot: withoutRouteObjects((await takeScripts(snapshot)).site), close };
  };
  const plan = async (): Promise<Planned> => {
    const first = await read(a);
    const second = await read(b).catch(closing(first.close));
    const packaged = (): Parameter[] => [
      ...decodeDeclarations(first.snapshot.declarations, a.location.label),
      ...decodeDeclarations(second.snapshot.declarations, b.location.label),
    ];
    const reasons = { add: `only in ${a.location.label}`, delete: `only in ${b.location.label}` };
    return {
      plan: compareSnapshots(first.snapshot, second.snapshot, reasons),
      versions: (path) => ({ before: second.snapshot.files.get(path), after: first.snapshot.files.get(path) }),
      sides: () => ({ before: second.snapshot.files, after: first.snapshot.files }),
      concealer: () => concealDeclared([a.settings, b.settings, { parameters: packaged() }], context),
      discard: () => first.close().finally(second.close),
    };
  };
  return { title: `${a.location.label} against ${b.location.label}`, to: [], plan };
}
