import { type Listed, parseListing } from './bundle.js';
import { type Outline, parseOutline } from './index-patch.js';
import { hostScript, parseSettings } from './job-files.js';
import type { Remote } from './remote.js';
import type { Units } from './units.js';

export interface HostRelease {
  id: string;
  /** Missing while it has not yet proved healthy. */
  time?: string;
  commit?: string;
  message?: string;
  live: boolean;
  files: number;
  bytes: number;
}

export interface ServiceState {
  live?: string;
  /** Newest first, each with what its settings file says. */
  releases: (HostRelease & { settings: Record<string, string> })[];
  /** systemd's properties of the service. */
  unit: Record<string, string>;
  socketActive: boolean;
  /** An activation is under way, or was cut short. */
  pending: boolean;
  locked: boolean;
}

export interface ServiceContents extends ServiceState {
  units: Partial<Units>;
  /** The live release's files, as they are now. */
  files: Map<string, Listed>;
  /** A live site's index. */
  index?: Outline;
  environmentHash?: string;
  /** Folders on the host that hold a runtime, each named by its hash. */
  runtimes: string[];
}

/** Names and values take turns, up to the listing. */
export function factsOf(fields: readonly string[]): Map<string, string> {
  const facts = new Map<string, string>();
  for (let at = 0; at + 1 < fields.length && fields[at] !== 'listing'; at += 2)
    facts.set(fields[at] ?? '', fields[at + 1] ?? '');
  return facts;
}

const named = (facts: Map<string, string>, prefix: string): [string, string][] =>
  [...facts].filter(([key]) => key.startsWith(prefix)).map(([key, value]) => [key.slice(prefix.length), value]);

function stateOf(facts: Map<string, string>): ServiceState {
  const live = facts.get('live') || undefined;
  const releases = named(facts, 'release ').map(([id, text]) => {
    const settings = parseSettings(text);
    const { time, commit, message, files, bytes } = settings;
    return {
      id,
      time,
      commit,
      message,
      live: id === live,
      files: Number(files ?? 0),
      bytes: Number(bytes ?? 0),
      settings,
    };
  });
  return {
    live,
    releases: releases.filter((release) => release.time || release.live),
    unit: parseSettings(facts.get('unit') ?? ''),
    socketActive: facts.get('socketState') === 'active',
    pending: facts.has('pending'),
    locked: facts.has('locked'),
  };
}

export async function readState(remote: Remote): Promise<ServiceState> {
  return stateOf(factsOf(await remote.call('inspect', 'state')));
}

export async function readContents(remote: Remote): Promise<ServiceContents> {
  const fields = await remote.call('inspect', 'contents', { outline_script: hostScript('outline.mjs') });
  const facts = factsOf(fields);
  const listing = fields.findIndex((field, at) => field === 'listing' && at % 2 === 0);
  return {
    ...stateOf(facts),
    units: { service: facts.get('service'), socket: facts.get('socket') },
    files: parseListing(listing < 0 ? [] : fields.slice(listing + 1)),
    index: parseOutline(facts.get('index')),
    environmentHash: facts.get('environment'),
    runtimes: named(facts, 'runtime ').map(([folder]) => folder),
  };
}
