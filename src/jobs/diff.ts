import type { Context } from '../context.js';
import { compareSnapshots } from '../package/compare.js';
import { type Conceal, concealMarked } from '../parameters/conceal.js';
import { decodeDeclarations, originalPath, type Parameter, secretParameters } from '../parameters/declaration.js';
import { filesOf } from '../parameters/files-of.js';
import { gatherParameters, type ParameterOptions } from '../parameters/gather.js';
import type { Versions } from '../release/pending.js';
import type { Plan } from '../snapshot/plan.js';
import { type ReadOptions, readSnapshot, type Source } from '../source/read.js';
import type { Location } from '../stores/location.js';

/** A location, and how to read it. */
export interface Side {
  location: Location;
  options: ReadOptions & ParameterOptions;
}

export interface Comparison {
  /** What would make the second location equal to the first, as `sync A B` does. */
  plan: Plan;
  versions(path: string): Versions;
  /** Hides the text of files that hold secrets. */
  concealer(): Promise<Conceal>;
  close(): Promise<void>;
}

export async function compareLocations(a: Side, b: Side, context: Context): Promise<Comparison> {
  const read = ({ location, options }: Side): Promise<Source> =>
    readSnapshot(location, { ...options, asFound: true }, context);
  const first = await read(a);
  const second = await read(b).catch(async (error: unknown) => {
    await first.close();
    throw error;
  });
  const declaredFor = async ({ location, options }: Side, { snapshot }: Source): Promise<Parameter[]> => {
    const { parameters, declareParams } = options;
    const { declared } = await gatherParameters({ parameters, declareParams }, context);
    return [...declared, ...decodeDeclarations(snapshot.declarations, location.label)];
  };
  const reasons = { add: `only in ${a.location.label}`, delete: `only in ${b.location.label}` };
  return {
    plan: compareSnapshots(first.snapshot, second.snapshot, reasons),
    versions: (path) => ({ before: second.snapshot.files.get(path), after: first.snapshot.files.get(path) }),
    concealer: async () => hiding([...(await declaredFor(a, first)), ...(await declaredFor(b, second))]),
    close: () => first.close().finally(second.close),
  };
}

/** Neither side's values are known here, so a file that has a place for a secret is not shown at all. */
function hiding(parameters: readonly Parameter[]): Conceal {
  const tests = secretParameters(parameters).flatMap(({ entries = [] }) => entries.map((entry) => filesOf(entry)));
  return (texts, files) => {
    const paths = [files.before, files.after].map((file) => originalPath({ path: files.path, ...file }));
    return tests.some((isFor) => paths.some(isFor)) ? undefined : concealMarked(texts, files);
  };
}
