// Looking after a service that has been pushed.
import { type CommandStreams, runAsService } from '../host/exec.js';
import { existingService, noService, type Sighting, sight, withRoot } from '../host/locate.js';
import { breakLock, checkCanRun, type LogEntry, readLogs, releasesOf, rollbackTarget, runJob } from '../host/manage.js';
import { planSwitch } from '../host/plan-switch.js';
import { NoBash, type Remote } from '../host/remote.js';
import { type HostRelease, readState } from '../host/state.js';
import { type ServiceStatus, statusOf } from '../host/status.js';
import type { Context } from '../model/context.js';
import { type Change, planOf } from '../model/plan.js';
import { ShipmarkError, UsageError } from '../model/problem.js';
import type { Target } from '../settings/target.js';
import type { SettingsFor } from '../settings/verbs.js';
import { connect } from '../ssh/connection.js';
import { count } from '../text/wording.js';
import { type Operation, operationAt, type Planned, type Planning } from './operation.js';
import { refuseSiteSettings } from './targets.js';

type Service = Target<SettingsFor<'status'>>;

interface Visit {
  seen: Sighting;
  toRead(): Remote;
  /** The service, with the right to change it. */
  toChange(): Promise<Remote>;
}

type Look<T> = (visit: Visit) => Promise<T>;
type Defer = Planning['defer'];

/** Looks at a host, and then closes the connection. With `defer`, a plan that comes of it keeps the connection. */
async function onHost<T>({ location, settings }: Service, context: Context, work: Look<T>, defer?: Defer): Promise<T> {
  const [{ name }, hint] = [settings, 'For example: ssh://deploy@web1/opt/app'];
  if (location.kind !== 'ssh')
    throw new UsageError('Name an ssh:// location, or a target that pushes to one.', { hint });
  if (location.path === '' && name === undefined) {
    throw new UsageError(`${location.label} names no service.`, { hint: `Add its path or --name. ${hint}` });
  }
  const connection = await connect(location, settings, context);
  let found: T | undefined;
  try {
    const seen = await sight(connection, location, { name }, context);
    found = await work({
      seen,
      toRead: () => existingService(seen, settings, false, context),
      toChange: async () => existingService(await withRoot(seen, { name }, context), settings, true, context),
    });
    return found;
  } finally {
    if (defer && found) defer(() => connection.close());
    else await connection.close();
  }
}

/** As `onHost`, for a service that must be installed. */
export function onService<T>(target: Service, context: Context, work: Look<T>, defer?: Defer): Promise<T> {
  const installed: Look<T> = (visit) => {
    if (!visit.seen.service?.installed) throw noService(visit.seen.location, target.settings.name);
    return work(visit);
  };
  return onHost(target, context, installed, defer);
}

/** As `onHost`, for a location that may hold a site instead. Then it gives nothing. */
function ifService<T>(target: Service, context: Context, work: Look<T>, defer?: Defer): Promise<T | undefined> {
  const look: Look<T | undefined> = async (visit) => {
    const { service, location } = visit.seen;
    if (service?.installed) refuseSiteSettings(target);
    const found = service && (await work(visit));
    if (!found && location.path === '') throw noService(location, target.settings.name);
    return found;
  };
  return onHost(target, context, look, defer).catch((error) =>
    error instanceof NoBash ? undefined : Promise.reject(error),
  );
}

export function serviceReleases(target: Service, context: Context): Promise<HostRelease[] | undefined> {
  return ifService(target, context, async ({ seen, toRead }) =>
    seen.service?.installed ? releasesOf(await readState(toRead())) : undefined,
  );
}

export function planServiceRollback(
  target: Target<SettingsFor<'rollback'>>,
  context: Context,
  defer: Defer,
): Promise<Planned | undefined> {
  const { location, settings } = target;
  const plan: Look<Planned | undefined> = async ({ seen, toChange }) => {
    if (!seen.service?.installed) return undefined;
    const remote = await toChange();
    const state = await readState(remote);
    const chosen = rollbackTarget(state, location.label, settings.release);
    checkCanRun(state, chosen, location.label);
    const { settings: _stored, ...release } = chosen;
    return {
      plan: await planSwitch(remote, state.live ?? '', release.id),
      facts: { release },
      notes: [
        release.live ? `Staying at release ${release.id}.` : `Going from release ${state.live} to ${release.id}.`,
      ],
      differs: !release.live,
      async apply() {
        if (!release.live) await runJob(remote, 'roll_back', settings, { expected: state.live, id: release.id });
        return { facts: { release: { ...release, live: true } }, summary: `Release ${release.id} is live.` };
      },
    };
  };
  return ifService(target, context, plan, defer);
}

export function planServiceUnlock(target: Service, context: Context, defer: Defer): Promise<Planned | undefined> {
  const plan: Look<Planned | undefined> = async ({ seen, toChange }) => {
    const remote = await toChange();
    const { locked } = await readState(remote);
    if (!locked && !seen.service?.installed) return undefined;
    const { label } = target.location;
    const [holder, free] = [`the push that holds the lock on ${label}.`, `${label} is not locked.`];
    return {
      plan: planOf([], 0),
      facts: { locked },
      differs: locked,
      forecast: locked ? `Would stop ${holder}` : free,
      async apply() {
        if (locked) await breakLock(remote);
        return { summary: locked ? `Stopped ${holder}` : free };
      },
    };
  };
  return ifService(target, context, plan, defer);
}

export function status(target: Service, context: Context): Promise<ServiceStatus> {
  return onService(target, context, async ({ toRead }) => {
    const remote = toRead();
    return statusOf(remote.place, await readState(remote));
  });
}

/** Starts the live release anew, and checks its health. Behind a domain, no request is lost. */
export function restart(target: Target<SettingsFor<'restart'>>, context: Context): Operation {
  const { location, settings } = target;
  const plan = async ({ toChange }: Visit): Promise<Planned> => {
    const remote = await toChange();
    const { live } = await readState(remote);
    const what = `${remote.place.name} at ${location.label}, with release ${live}.`;
    return {
      plan: planOf([], 0),
      facts: { name: remote.place.name, live },
      differs: true,
      forecast: `Would restart ${what}`,
      async apply() {
        await runJob(remote, 'restart_service', settings, { expected: live });
        return { summary: `Restarted ${what}` };
      },
    };
  };
  return { ...operationAt(location, 'Restart', ({ defer }) => onService(target, context, plan, defer)), quiet: true };
}

export interface Execution {
  status: number;
  /** What the command printed, unless it went to streams. */
  stdout: string;
  stderr: string;
}

/** Runs a program and its arguments as the service's user. A status other than 0 is returned, not thrown. */
export async function exec(
  target: Service,
  command: readonly string[],
  streams: Partial<CommandStreams>,
  context: Context,
): Promise<Execution> {
  if (!command[0]) {
    throw new UsageError('Name the command to run.', {
      hint: 'For example: shipmark exec ssh://web1/opt/app -- node migrate.js',
    });
  }
  const [chunks, texts]: [Buffer[], string[]] = [[], []];
  const { input, stdout = (chunk) => void chunks.push(chunk), stderr = (text) => void texts.push(text) } = streams;
  const status = await onService(target, context, async ({ toChange }) =>
    runAsService(await toChange(), command, { input, stdout, stderr }, context),
  );
  return { status, stdout: Buffer.concat(chunks).toString(), stderr: texts.join('') };
}

/** With `follow`, entries go to `onEntry` until the context is aborted. */
export function logs(
  target: Target<SettingsFor<'logs'>>,
  context: Context,
  onEntry?: (entry: LogEntry) => void,
): Promise<{ name: string; entries: LogEntry[] }> {
  const { settings } = target;
  return onHost(target, context, async ({ seen, toRead }) => {
    const remote = toRead();
    const entries: LogEntry[] = [];
    const receive = (entry: LogEntry): unknown => (settings.follow ? onEntry?.(entry) : entries.push(entry));
    await readLogs(remote, settings, receive, context).catch((error) => {
      if (!settings.follow || !context.signal.aborted) throw error;
    });
    if (entries.length === 0 && !settings.follow && !seen.isRoot && !remote.sudo) {
      const hint = `If it should have some, add ${seen.login} to the group systemd-journal on the host.`;
      context.reporter.warn({ message: `The journal shows ${seen.login} no such lines.`, hint });
    }
    return { name: remote.place.name, entries };
  });
}

/** Stops a service, and deletes its units and releases. */
export function remove(target: Target<SettingsFor<'remove'>>, context: Context): Operation {
  const { location, settings } = target;
  const { deleteData = false } = settings;
  refuseSiteSettings(target);
  const plan = async ({ seen, toChange }: Visit): Promise<Planned> => {
    const remote = await toChange();
    const { name, root } = remote.place;
    if (!seen.service?.installed && !deleteData) {
      throw new ShipmarkError(`${name} is not installed at ${location.label}.`, {
        hint: `--delete-data deletes what it left in ${root}/shared.`,
      });
    }
    const { releases, route } = await readState(remote);
    const data = deleteData
      ? `, with its data in ${root}/shared.`
      : `. Any data in ${root}/shared stays; --delete-data deletes that too.`;
    const what = `${name} and its ${count(releases.length, 'release')} from ${location.label}${data}${route ? ` Caddy no longer serves ${route.domains.join(', ')}.` : ''}`;
    const reason = 'the service is removed';
    const changes = releases.map(
      ({ id, bytes }): Change => ({ action: 'delete', path: `releases/${id}`, size: bytes, reason }),
    );
    return {
      plan: planOf(changes, 0),
      facts: { name, root, releases: releases.map(({ id }) => id), deleteData },
      differs: true,
      forecast: `Would remove ${what}`,
      async apply() {
        await runJob(remote, 'remove_service', settings, { purge: deleteData ? 'yes' : '' });
        return { summary: `Removed ${what}` };
      },
    };
  };
  return { ...operationAt(location, 'Remove', ({ defer }) => onHost(target, context, plan, defer)), quiet: true };
}
