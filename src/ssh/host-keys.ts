import { createHash, createHmac } from 'node:crypto';
import type { ServerHostKeyAlgorithm } from 'ssh2';
import type { Environment } from '../model/context.js';
import { ShipmarkError, UsageError } from '../model/problem.js';
import { readSavedText } from '../text/saved-text.js';
import { type Endpoint, readIfThere } from './config.js';
import type { SshOptions } from './options.js';

interface KnownKey {
  marker?: string;
  key: Buffer;
  place: string;
}

const ALGORITHMS: readonly ServerHostKeyAlgorithm[] = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'rsa-sha2-512',
  'rsa-sha2-256',
];

export const fingerprintOf = (key: Buffer): string =>
  `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=$/, '')}`;

export const typeOfKey = (key: Buffer): string =>
  key.length < 4 ? '' : key.toString('latin1', 4, 4 + key.readUInt32BE(0));

export const keyTypeFor = (algorithm: string): string => (algorithm.startsWith('rsa-') ? 'ssh-rsa' : algorithm);

export function checkFingerprints(pins: readonly string[] = []): void {
  const wrong = pins.find((pin) => !/^SHA256:[A-Za-z0-9+/]{43}=?$/.test(pin));
  if (wrong === undefined) return;
  throw new UsageError(`"${wrong}" is not a host key's fingerprint.`, {
    hint: 'Give the SHA256:… that `ssh-keygen -lf /etc/ssh/ssh_host_ed25519_key.pub` prints on the host.',
  });
}

/** Decides whether a key is the host's. There is no way to turn this off. */
export class HostTrust {
  private constructor(
    private readonly endpoint: Endpoint,
    private readonly known: readonly KnownKey[],
    private readonly pins: readonly string[],
    /** A jump host may be pinned too, but the pins need not cover it. */
    readonly pinsOnly: boolean,
  ) {}

  static async load(endpoint: Endpoint, options: SshOptions, env: Environment, isJump = false): Promise<HostTrust> {
    checkFingerprints(options.hostKey);
    const sources = endpoint.knownHostsFiles.map((file): [string, string] => [file, readIfThere(file)]);
    sources.unshift(['SHIPMARK_SSH_KNOWN_HOSTS', env.SHIPMARK_SSH_KNOWN_HOSTS ?? '']);
    if (options.knownHosts) {
      const text = await readSavedText(options.knownHosts, 'known_hosts file');
      sources.unshift([options.knownHosts, text]);
    }
    const known = sources.flatMap(([file, text]) => keysFor(endpoint.keyName, text, file));
    const pins = (options.hostKey ?? []).map((pin) => pin.replace(/=$/, ''));
    return new HostTrust(endpoint, known, pins, pins.length > 0 && !isJump);
  }

  /** Kinds of key that are on record come first, or a host with several would show one that is not. */
  algorithms(): ServerHostKeyAlgorithm[] {
    const types = new Set(this.known.filter(({ marker }) => !marker).map(({ key }) => typeOfKey(key)));
    return ALGORITHMS.toSorted((a, b) => Number(types.has(keyTypeFor(b))) - Number(types.has(keyTypeFor(a))));
  }

  /** Undefined for a key that is trusted. */
  objection(key: Buffer): ShipmarkError | undefined {
    const { keyName } = this.endpoint;
    const fingerprint = fingerprintOf(key);
    const shown = `${typeOfKey(key)} ${fingerprint}`;
    const revoked = this.known.find((entry) => entry.marker === '@revoked' && entry.key.equals(key));
    if (revoked) {
      return new ShipmarkError(`The host key of ${keyName} (${shown}) is revoked in ${revoked.place}.`, {
        hint: 'Give the host a new key, and trust that one.',
      });
    }
    if (this.pins.includes(fingerprint)) return undefined;
    const check = 'Compare it with what `ssh-keygen -lf` prints for /etc/ssh/ssh_host_*_key.pub on the host.';
    if (this.pinsOnly) {
      return new ShipmarkError(`The host key of ${keyName} is not the pinned one: it shows ${shown}.`, {
        hint: `Someone may be intercepting the connection. ${check} If it is right, pass it as --host-key.`,
      });
    }
    const plain = this.known.filter(({ marker }) => !marker);
    if (plain.some((entry) => entry.key.equals(key))) return undefined;
    const trust = `pass --host-key ${fingerprint}, or add this line to known_hosts:\n  ${keyName} ${typeOfKey(key)} ${key.toString('base64')}`;
    if (plain[0]) {
      return new ShipmarkError(`The host key of ${keyName} has changed: it shows ${shown}.`, {
        hint: `Someone may be intercepting the connection. ${check} If the host was rebuilt, delete the old key (${plain[0].place}) and ${trust}`,
      });
    }
    const certified = this.known.some(({ marker }) => marker === '@cert-authority');
    return new ShipmarkError(`The host key of ${keyName} is unknown: it shows ${shown}.`, {
      hint: `${certified ? 'shipmark cannot check host certificates. ' : ''}${check} To trust it, ${trust}`,
    });
  }
}

function keysFor(name: string, text: string, file: string): KnownKey[] {
  return text.split('\n').flatMap((line, index) => {
    const [, marker, hosts, key] = /^\s*(?:(@\S+)\s+)?([^\s#]\S*)\s+\S+\s+(\S+)/.exec(line) ?? [];
    if (!hosts || !key || !namesHost(hosts, name)) return [];
    return [{ marker, key: Buffer.from(key, 'base64'), place: `${file}:${index + 1}` }];
  });
}

function namesHost(hosts: string, name: string): boolean {
  const [, salt, digest] = /^\|1\|(.+)\|(.+)$/.exec(hosts) ?? [];
  if (salt) return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === digest;
  const matching = hosts.split(',').filter((pattern) => {
    const literal = pattern.replace(/^!/, '').replace(/[^\w*?]/g, '\\$&');
    return new RegExp(`^${literal.replace(/\*+/g, '.*').replaceAll('?', '.')}$`, 'i').test(name);
  });
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith('!'));
}
