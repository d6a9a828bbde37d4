import type { SnapshotFile } from '../snapshot/snapshot.js';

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
