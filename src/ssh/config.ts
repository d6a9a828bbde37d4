import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import path from 'node:path';
import { expandHome, homeFolder } from '../machine/home.js';
import type { Environment } from '../model/context.js';
import { UsageError } from '../model/problem.js';
import { decodeSavedText } from '../text/saved-text.js';
import { readSettings } from './config-file.js';

export interface Address {
  user?: string;
  host: string;
  port?: number;
}

/** An address after ~/.ssh/config has had its say. */
export interface Endpoint extends Required<Address> {
  /** The name under which known_hosts lists it. */
  keyName: string;
  identityFiles: string[];
  certificateFiles: string[];
  knownHostsFiles: string[];
  agent?: string;
  /** The hosts to pass through, first one first. */
  jumps: Address[];
  proxyCommand?: string;
  /** Seconds. */
  connectTimeout?: number;
}

const WINDOWS_AGENT = '\\\\.\\pipe\\openssh-ssh-agent';

export function resolveEndpoint(address: Address, env: Environment): Endpoint {
  const file = path.join(homeFolder(env), '.ssh', 'config');
  const settings = readSettings(file, {
    ...address,
    localUser: localUser(env),
    folder: path.dirname(file),
    read: readIfThere,
    expandHome: (written) => expandHome(written, env),
  });
  const all = (key: string): string[] => settings.get(key) ?? [];
  const one = (key: string): string | undefined => (all(key)[0] === 'none' ? undefined : all(key)[0]);

  const host = one('hostname')?.replaceAll('%h', address.host) ?? address.host;
  const port = address.port ?? Number(one('port') ?? 22);
  const user = address.user ?? one('user') ?? localUser(env);
  if (!(Number.isInteger(port) && port >= 1 && port <= 65535)) {
    throw new UsageError(`The Port for ${address.host} is not a port number.`, { file });
  }
  const tokens: Record<string, string> = {
    ...{ '%': '%', d: homeFolder(env), u: localUser(env) },
    ...{ h: host, n: address.host, p: String(port), r: user },
  };
  const fill = (text: string): string => text.replace(/%(.)/g, (whole, letter) => tokens[letter] ?? whole);
  const local = (text: string): string =>
    expandHome(fill(text), env).replace(/\$\{(\w+)\}/g, (_, name) => env[name] ?? '');
  const userKnownHosts = settings.has('userknownhostsfile') ? all('userknownhostsfile') : ['~/.ssh/known_hosts'];
  const proxyCommand = one('proxycommand');
  if (proxyCommand?.includes('%r') && !/^[\w.@-]+$/.test(user)) {
    throw new UsageError(`The user name "${user}" cannot be passed to a ProxyCommand.`);
  }
  return {
    user,
    host,
    port,
    keyName: (one('hostkeyalias') ?? (port === 22 ? host : `[${host}]:${port}`)).toLowerCase(),
    identityFiles: all('identityfile').map(local),
    certificateFiles: all('certificatefile').map(local),
    knownHostsFiles: [...userKnownHosts, one('globalknownhostsfile') ?? '/etc/ssh/ssh_known_hosts'].map(local),
    agent: agentSocket(all('identityagent').map(local)[0], env),
    jumps: one('proxyjump')?.split(',').map(parseJump) ?? [],
    proxyCommand: proxyCommand && fill(proxyCommand),
    connectTimeout: Number(one('connecttimeout')) || undefined,
  };
}

function agentSocket(configured: string | undefined, env: Environment): string | undefined {
  if (configured === 'none') return undefined;
  if (configured?.startsWith('$')) return env[configured.slice(1)];
  if (configured && configured !== 'SSH_AUTH_SOCK') return configured;
  return env.SSH_AUTH_SOCK || (path.sep === '\\' ? WINDOWS_AGENT : undefined);
}

function localUser(env: Environment): string {
  try {
    return userInfo().username;
  } catch {
    // Containers often run under a number that has no name.
    return env.USER ?? 'root';
  }
}

function parseJump(text: string): Address {
  const [, user, host, port] = /^(?:ssh:\/\/)?(?:(.+)@)?(\[.+\]|[^:]+)(?::(\d+))?$/.exec(text.trim()) ?? [];
  if (!host) throw new UsageError(`"${text}" in ProxyJump is not a host.`, { hint: 'Write it as user@host:port.' });
  return { user, host: host.replace(/^\[|\]$/g, ''), port: port ? Number(port) : undefined };
}

/** For the files that OpenSSH too passes over when they are missing or unreadable. */
export function readIfThere(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch {
    return '';
  }
  try {
    return decodeSavedText(bytes, file);
  } catch {
    // To OpenSSH these files are bytes, so a comment in an old code page is no fault.
    return bytes.toString('latin1').replaceAll('\r', '');
  }
}
