import { type Context, warningTo } from '../../model/context.js';
import { checkXPaths } from '../parameter-files/gather.js';
import { keyOf, type Parameter, type ParameterEntry } from '../parameters/declaration.js';
import { filesOf } from '../parameters/files-of.js';
import type { Packed } from './package-layout.js';
import { readWebDeployParameters } from './parameters.js';

/** A package's parameters.xml, with each scope turned into the paths that it means. */
export async function packageParameters(
  text: string,
  file: string,
  packed: readonly Packed[],
  context: Context,
): Promise<Parameter[]> {
  // Every package names its IIS application, and nobody wrote that by hand.
  const quiet = warningTo(context, () => {});
  const { parameters, given, fullScopes } = readWebDeployParameters(text, file, quiet);
  await checkXPaths(parameters);
  const locate = (entry: ParameterEntry): ParameterEntry => {
    const whole = new RegExp(fullScopes.get(entry) as string, 'i');
    const meant = packed.filter(({ origin }) => whole.test(origin));
    // A scope may have been written for the build folder of another machine.
    const isFor = filesOf(entry);
    const paths = (meant.length > 0 ? meant : packed.filter(({ path }) => isFor(path))).map(({ path }) => path);
    return { ...entry, paths, optional: true };
  };
  const values = new Map(given.map(({ name, value }) => [keyOf(name), value]));
  return parameters.map((parameter) => ({
    ...parameter,
    default: values.get(keyOf(parameter.name)) ?? parameter.default,
    entries: parameter.entries?.map(locate),
  }));
}
