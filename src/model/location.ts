import { realpathSync } from 'node:fs';
import path from 'node:path';
import { UsageError } from './problem.js';

interface Named {
  /** As the user wrote it, for messages. Never holds a credential. */
  readonly label: string;
}

export interface LocalLocation extends Named {
  readonly kind: 'folder' | 'zip';
  /** Absolute. */
  readonly path: string;
}

/** Each store of buckets adds its scheme to this, in its own file. */
// biome-ignore lint/suspicious/noEmptyInterface: a type could not be added to
export interface BucketSchemes {}

export interface BucketLocation extends Named {
  readonly kind: keyof BucketSchemes;
  /** The bucket or container. */
  readonly bucket: string;
  /** Empty, or ending in a slash so that `app` never covers `app2`. */
  readonly prefix: string;
}

export interface SshLocation extends Named {
  readonly kind: 'ssh';
  readonly user?: string;
  /** A name, an address, or an alias from ~/.ssh/config. */
  readonly host: string;
  readonly port?: number;
  /** Absolute, or starting with `~/`; empty when none was given. */
  readonly path: string;
}

export type Location = LocalLocation | BucketLocation | SshLocation;

export const isLocal = (it: Location): it is LocalLocation => it.kind === 'folder' || it.kind === 'zip';

/** Resolves links in as much of a path as exists. */
export function realPath(file: string): string {
  try {
    return realpathSync.native(file);
  } catch {
    const parent = path.dirname(file);
    return parent === file ? file : path.join(realPath(parent), path.basename(file));
  }
}

/** The same for every spelling of a location, and a prefix of the identity of all that lies inside it. */
export function identityOf(location: Location): string {
  const folder = (text: string): string => text.replace(/\/?$/, '/');
  switch (location.kind) {
    case 'folder':
    case 'zip':
      return folder(`file:${realPath(location.path).split(path.sep).join('/')}`);
    case 'ssh': {
      const home = location.path.startsWith('~') ? `/${location.user ?? ''}` : '';
      return folder(`ssh://${location.host.toLowerCase()}:${location.port ?? 22}${home}${location.path}`);
    }
    default:
      return `${location.kind}://${location.bucket}/${location.prefix}`;
  }
}

/** As `identityOf`, but it may see through the other names of a folder on a host. Unlike an identity, it is never stored. */
export type PlaceOf = (location: Location) => string;

export function overlaps(a: Location, b: Location, placeOf: PlaceOf = identityOf): boolean {
  // Only the part of a path that exists takes its case from the disk.
  const fold = (identity: string): string =>
    identity.startsWith('file:') && /^(win32|darwin)$/.test(process.platform) ? identity.toLowerCase() : identity;
  const [first, second] = [fold(placeOf(a)), fold(placeOf(b))];
  return first.startsWith(second) || second.startsWith(first);
}

/** `what` starts the message, and ends where "the source" follows. */
export function refuseInSource(sources: readonly Location[], written: Location, what: string, placeOf?: PlaceOf): void {
  const source = sources.find((each) => overlaps(each, written, placeOf));
  if (!source) return;
  const hint = 'Choose a place outside it. shipmark never writes into its input.';
  throw new UsageError(`${what} the source, ${source.label}.`, { hint });
}

/** `need` starts the message that refuses any other location. */
export function asFolder(location: Location, need: string, hint: string): LocalLocation {
  if (location.kind === 'folder') return location;
  throw new UsageError(`${need}, and ${location.label} is not a folder on this machine.`, { hint });
}
