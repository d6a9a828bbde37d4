// Looking after a service that has been pushed.
import { once } from 'node:events';
import { StringDecoder } from 'node:string_decoder';
import type { Context } from '../model/context.js';
import { ShipmarkError } from '../model/problem.js';
import { commandError } from '../ssh/errors.js';
import type { SshOptions } from '../ssh/options.js';
import { quoteAll } from '../ssh/shell.js';
import { type JobOptions, jobFile, textEntry, type Values } from './job-files.js';
import type { Remote } from './remote.js';
import type { HostRelease, KeptRelease, ServiceState } from './state.js';

export interface ManageOptions extends SshOptions, Pick<JobOptions, 'lockTimeout'> {
  name?: string;
}

export const releasesOf = ({ releases }: ServiceState): HostRelease[] =>
  releases.map(({ settings: _settings, ...release }) => release);

/** By default the release that the live one replaced, which after an earlier rollback is not the next in number. */
export function rollbackTarget({ releases }: ServiceState, label: string, id?: string): KeptRelease {
  const at = releases.findIndex(({ live }) => live);
  const wanted = id ?? releases[at]?.settings.previous;
  const target = releases.find((release) => release.id === wanted) ?? (id === undefined ? releases[at + 1] : undefined);
  if (target) return target;
  const hint = `The releases there are ${releases.map((release) => release.id).join(', ')}.`;
  throw new ShipmarkError(`${label} has no ${id === undefined ? 'earlier release to go back to' : `release ${id}`}.`, {
    hint,
  });
}

/** A release that was pushed behind a domain has no port of its own to listen on. */
export function checkCanRun({ route }: ServiceState, { id, settings }: KeptRelease, label: string): void {
  if (route || !settings.proxied) return;
  throw new ShipmarkError(`Release ${id} at ${label} ran behind a domain, and the service has none now.`, {
    hint: 'Push with --domain first, or push that version again.',
  });
}

export async function runJob(
  remote: Remote,
  job: 'roll_back' | 'restart_service' | 'remove_service',
  options: ManageOptions,
  values: Values,
): Promise<void> {
  const { error, live } = await remote.job(job, [textEntry('job', jobFile(options, false, values))]);
  if (!error) return;
  if (!(error instanceof ShipmarkError) || !live) throw error;
  throw new ShipmarkError(`${error.message}\n  ${remote.host} still runs release ${live}.`, {
    hint: error.hint,
    cause: error,
  });
}

/** Stops the job that holds the lock, which then puts back the release that it found. */
export async function breakLock(remote: Remote): Promise<void> {
  await remote.call('unlock', 'unlock');
}

export interface LogOptions {
  lines?: number;
  follow?: boolean;
  /** As journalctl reads it, such as "1 hour ago". */
  since?: string;
}

export interface LogEntry {
  time: string;
  message: string;
}

/** With `follow`, it ends only when the context is aborted. */
export async function readLogs(
  remote: Remote,
  { lines, follow, since }: LogOptions,
  onEntry: (entry: LogEntry) => void,
  { signal }: Context,
): Promise<void> {
  const flags = ['--output=json', '--output-fields=MESSAGE', '--all', `--lines=${lines ?? (since ? 'all' : 100)}`];
  if (since) flags.push(`--since=${since}`);
  if (follow) flags.push('--follow');
  const decoder = new StringDecoder();
  let partial = '';
  const receive = (chunk: Buffer): void => {
    const records = (partial + decoder.write(chunk)).split('\n');
    partial = records.pop() ?? '';
    for (const record of records) if (record.startsWith('{')) onEntry(entryOf(record));
  };
  // A follower would outlive the connection until its next line, so it is ended when its input closes.
  const watchdog = follow ? '(cat; kill 0) <&0 &>/dev/null &' : '';
  const input = follow ? silentUntil(signal) : undefined;
  const script = remote.script([], `${watchdog}\njournal ${quoteAll(flags)}`);
  const exit = await remote.connection.pipe(script, { bash: true, sudo: remote.sudo, input, signal }, receive);
  if (exit.status !== 0) throw commandError(`read the journal on ${remote.host}`, exit);
}

async function* silentUntil(signal: AbortSignal): AsyncIterable<Buffer> {
  await once(signal, 'abort');
  yield* [];
}

function entryOf(record: string): LogEntry {
  const { __REALTIME_TIMESTAMP: microseconds, MESSAGE: message } = JSON.parse(record);
  // The journal gives text with control characters in it, such as colours, as a list of bytes.
  const text = Array.isArray(message) ? Buffer.from(message).toString() : String(message ?? '');
  return { time: new Date(Number(microseconds) / 1000).toISOString(), message: text };
}
