import type { Context } from '../context.js';
import type { Entry } from '../snapshot/snapshot.js';
import { originalPath, type Parameter, secretParameters } from './declaration.js';
import { filesOf } from './files-of.js';
import { gatherParameters, type ParameterOptions } from './gather.js';

type Marked = Pick<Entry, 'secret'>;

export interface Texts {
  old: string;
  current: string;
}

/** Makes the two texts of a file fit to show, or gives nothing if that cannot be done. */
export type Conceal = (texts: Texts, files: { path: string; before: Marked; after: Marked }) => Texts | undefined;

export const concealMarked: Conceal = (texts, { before, after }) => (before.secret || after.secret ? undefined : texts);

/** For commands that set no values, and so know none: a file that has a place for a secret is not shown at all. */
export async function concealDeclared(sources: readonly ParameterOptions[], context: Context): Promise<Conceal> {
  const all: Parameter[] = [];
  for (const { parameters, declareParams } of sources) {
    all.push(...(await gatherParameters({ parameters, declareParams }, context)).declared);
  }
  const tests = secretParameters(all).flatMap(({ entries = [] }) => entries.map((entry) => filesOf(entry)));
  return (texts, files) => {
    const paths = [files.before, files.after].map((file) => originalPath({ path: files.path, ...file }));
    return tests.some((isFor) => paths.some(isFor)) ? undefined : concealMarked(texts, files);
  };
}
