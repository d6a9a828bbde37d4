import type { Environment } from '../model/context.js';
import type { Plan } from '../model/plan.js';
import type { ReleaseSummary } from '../release/state/history.js';
import type { OptionsOf } from '../settings/setting.js';
import type { VERBS } from '../settings/verbs.js';
import type { CallOptions, ListedOptions, Options } from './options.js';

export type { Serving } from '../operations/serve.js';
export type { PreviewSummary as Preview } from '../previews/layout.js';
export type { CallOptions };

export interface BuildOptions extends ListedOptions<'build'> {}
export interface CheckOptions extends Options<'check'> {}
export interface DeployOptions extends ListedOptions<'deploy'> {}
export interface SyncOptions extends ListedOptions<'sync'> {}
export interface DiffOptions extends ListedOptions<'diff'> {}
export interface LocationOptions extends ListedOptions<'releases'> {}
export interface RollbackOptions extends ListedOptions<'rollback'> {}
export interface PruneOptions extends ListedOptions<'prune'> {}
export interface HostingOptions extends Options<'hosting'> {}
export interface VerifyOptions extends ListedOptions<'verify'> {}
export interface ServeOptions extends Options<'serve'> {}
export interface BundleOptions extends Options<'bundle'> {}
export interface StatusOptions extends Options<'status'> {}
export interface PreviewsOptions extends Options<'previews'> {}
export interface RemoveOptions extends Options<'remove'> {}
export interface RestartOptions extends Options<'restart'> {}

export interface ExecOptions extends Options<'exec'> {
  /** The command's standard input. */
  input?: string | Uint8Array;
}

export interface InitOptions extends Options<'init'> {
  /** The file to write. */
  manifest?: string;
}

export interface LogsOptions extends Options<'logs'> {
  /** With `follow`, hears each entry until `signal` is aborted. */
  onEntry?(entry: { time: string; message: string }): void;
}

/** Here `env` is the service's variables, as it is in a manifest. */
export interface PushOptions extends Omit<CallOptions, 'env'>, OptionsOf<(typeof VERBS)['push']> {
  /** Where to find the SSH agent and the home folder. By default, the process's own. */
  processEnv?: Environment;
}

export interface Result {
  /** What was done. */
  plan: Plan;
  /** The live release. A package has none. */
  release?: ReleaseSummary;
  /** The address of the site or the preview, if a setting gives it. */
  url?: string;
  /** After a push. */
  hosts?: PushedHost[];
}

export interface PushedHost {
  location: string;
  name: string;
  outcome: 'released' | 'unchanged' | 'failed' | 'skipped';
  /** The ID of the release that it runs now. */
  live?: string | null;
  previous: string | null;
}

export interface ServiceStatus {
  name: string;
  /** The names under which Caddy serves it, and whether it does so now. */
  domains?: string[];
  served?: boolean;
  /** Among several hosts: how its release differs from that of the others, if it does. */
  differs?: string;
  running: boolean;
  /** systemd's word for it, such as `active` or `failed`. */
  state: string;
  port?: number;
  release?: { id: string; commit?: string; message?: string };
}

/** A plan that has written nothing yet. Call one of the two: each ends the connections that planning opened. */
export interface Planned {
  readonly plan: Plan;
  /** Runs the plan. If another run released in between, it plans again under the lock and runs that. */
  apply(): Promise<Result>;
  discard(): Promise<void>;
}
