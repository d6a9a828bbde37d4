import type { Context } from '../context.js';
import type { SnapshotFile } from '../snapshot/snapshot.js';
import { originalPath, type Parameter, secretParameters } from './declaration.js';
import { filesOf } from './files-of.js';
import { gatherParameters, type ParameterOptions } from './gather.js';

/** A file into which a secret was set says so, also in release records, where its parameters are no longer known. */
export type MarkedFile = SnapshotFile & { readonly secret?: boolean };

export const holdsSecret = (file: object): boolean => (file as MarkedFile).secret === true;

export interface Texts {
  old: string;
  current: string;
}

/** Makes the two texts of a file fit to show, or gives nothing if that cannot be done. */
export type Conceal = (texts: Texts, files: { path: string; before: object; after: object }) => Texts | undefined;

export const concealMarked: Conceal = (texts, { before, after }) =>
  holdsSecret(before) || holdsSecret(after) ? undefined : texts;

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
