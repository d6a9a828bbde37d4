import type { Context } from '../model/context.js';
import type { Location } from '../model/location.js';
import type { SshOptions } from '../ssh/options.js';
import type { RequestOptions } from './cloud/requests.js';
import type { WriteSettings } from './settings.js';
import type { Store } from './store.js';

/** The servers that `shipmark hosting` configures. */
export type ServerName = 'nginx' | 'cloudfront';

export interface StoreOptions extends RequestOptions, SshOptions, WriteSettings {}

/** All that the rest of shipmark knows of a store before one is open. Its module loads for `--help`, so no SDK. */
export interface StoreKind<L extends Location = Location> {
  /** The `kind` of its locations, and the scheme that they start with if it can `parse`. */
  readonly kind: L['kind'];
  /** How a location is written, for help and hints. */
  readonly form: string;
  /** Reads what follows `kind://`. */
  parse?(rest: string): L;
  /** The location that was probably meant, given a console's address or another tool's way of writing one. */
  likelyForm?(text: string): LikelyForm | undefined;
  /** The environment that a CI job needs if it cannot sign in, by where each variable's value is kept. */
  readonly credentials?: Readonly<Record<string, 'secret' | 'variable'>>;
  /** How a CI job can sign in without a stored key. */
  readonly federation?: Federation;
  /** The server that can answer for its files as `serve` does, given a configuration. */
  readonly servedBy?: ServerName;
  /** Those that its writes can carry. */
  readonly writeSettings?: readonly (keyof WriteSettings)[];
  open(location: L, options: StoreOptions, context: Context): Promise<Store>;
}

/** Signing in by OIDC, with a token that the CI system makes for one job. */
export interface Federation {
  readonly audience: string;
  /** The variable that names the role or application to act as. */
  readonly identity: string;
  /** The variable that names a file with the token. */
  readonly tokenFile: string;
  /** The other variables that are needed. None is secret. */
  readonly variables: readonly string[];
  /** The GitHub action that does it, with the variable for each of its inputs. */
  readonly action: { uses: string; inputs: Record<string, string>; constants?: object };
}

export interface LikelyForm {
  location: string;
  /** What goes into the environment instead, as NAME=value. */
  variable?: string;
}
