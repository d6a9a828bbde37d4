import { createPrivateKey } from 'node:crypto';
import { existsSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import ssh2, { type AnyAuthMethod, type ParsedKey } from 'ssh2';
import { homeFolder } from '../machine/home.js';
import type { Context } from '../model/context.js';
import { UsageError } from '../model/problem.js';
import { readSavedText } from '../text/saved-text.js';
import { type Endpoint, readIfThere } from './config.js';
import type { SshOptions } from './options.js';
import { askUntil } from './prompts.js';

export interface Credentials {
  /** In the order to try them. */
  methods: AnyAuthMethod[];
  /** Where each came from, or why it could not be used, for the error when none works. */
  sources: string[];
  /** Keys that need a passphrase, which is asked for only when nothing else gets in. */
  locked: { source: string; text: string }[];
  /** SSH certificates that OpenSSH would offer, and shipmark cannot. */
  certificates: string[];
}

const DEFAULT_KEYS = ['id_ed25519', 'id_ecdsa', 'id_rsa'];
const CERTIFICATE = /^\S+-cert-v01@openssh\.com /;
export const CERTIFICATE_HINT =
  "shipmark cannot log in with an SSH certificate. Add a plain public key to the user's authorized_keys on the host.";
const KEY_HINT =
  'Give a private key as ssh-keygen writes it. For a passphrase, set SHIPMARK_SSH_PASSPHRASE or use ssh-add.';

/** Keys that were asked for come before the agent's, since sshd hangs up after six wrong ones. */
export async function findCredentials(endpoint: Endpoint, options: SshOptions, context: Context): Promise<Credentials> {
  const { env } = context;
  const { user: username, agent, identityFiles } = endpoint;
  const found: Credentials = {
    methods: [],
    sources: [],
    locked: [],
    certificates: endpoint.certificateFiles.filter((file) => existsSync(file)),
  };
  const add = (source: string, text: string, required: boolean): void => {
    if (CERTIFICATE.test(text)) {
      if (required) throw new UsageError(`${source} is an SSH certificate.`, { hint: CERTIFICATE_HINT });
      found.certificates.push(source);
      return;
    }
    if (existsSync(`${source}-cert.pub`)) found.certificates.push(`${source}-cert.pub`);
    const key = parsePrivateKey(text, env.SHIPMARK_SSH_PASSPHRASE || undefined);
    if (typeof key !== 'string') found.methods.push({ type: 'publickey', username, key });
    else if (context.askSecret && key.includes('passphrase')) found.locked.push({ source, text });
    // The agent may hold the same key, unlocked.
    else if (required && !(agent && /needs a passphrase|public key/.test(key))) {
      throw new UsageError(`Cannot use the key in ${source}: ${key}.`, { hint: KEY_HINT });
    }
    found.sources.push(typeof key === 'string' ? `${source} (${key})` : source);
  };
  const addFiles = (files: readonly string[]): void => {
    for (const file of files) {
      const text = readIfThere(file);
      if (text) add(file, text, false);
    }
  };

  const { identity } = options;
  if (identity) add(identity, await readSavedText(identity, 'private key'), true);
  if (env.SHIPMARK_SSH_KEY) add('SHIPMARK_SSH_KEY', fromVariable(env.SHIPMARK_SSH_KEY), true);
  addFiles(identityFiles);
  if (agent) {
    const wanted = identity ? [identity, ...identityFiles] : identityFiles;
    found.methods.push({ type: 'agent', username, agent: agentPreferring(agent, wanted) });
    found.sources.push('the SSH agent');
  }
  if (identityFiles.length === 0) addFiles(DEFAULT_KEYS.map((name) => path.join(homeFolder(env), '.ssh', name)));
  return found;
}

/** Asks for the passphrase of the next locked key. Its method replaces those that were refused. False when none is left. */
export async function unlockNextKey(credentials: Credentials, { user }: Endpoint, context: Context): Promise<boolean> {
  for (let next = credentials.locked.shift(); next; next = credentials.locked.shift()) {
    const { source, text } = next;
    const opens = (answer: string): boolean => typeof parsePrivateKey(text, answer) !== 'string';
    const passphrase = await askUntil(`key ${source}`, `Passphrase for ${source}: `, opens, context);
    if (passphrase === undefined) continue;
    credentials.methods = [{ type: 'publickey', username: user, key: parsePrivateKey(text, passphrase) as ParsedKey }];
    credentials.sources = credentials.sources.map((told) => (told.startsWith(`${source} (`) ? source : told));
    return true;
  }
  return false;
}

/** CI settings pages lose line breaks, so people store keys with `\n` written out, or in base64. */
function fromVariable(value: string): string {
  const decoded = Buffer.from(value, 'base64').toString();
  return (decoded.includes('PRIVATE KEY') ? decoded : value).replaceAll('\\n', '\n').replaceAll('\r', '');
}

/** The key, or why it cannot be used. The reason never quotes the text. */
function parsePrivateKey(text: string, passphrase: string | undefined): ParsedKey | string {
  const parsed = ssh2.utils.parseKey(fromPkcs8(text, passphrase) ?? text.trim(), passphrase);
  if (parsed instanceof Error || !parsed) {
    if (!/passphrase/i.test(parsed?.message) && !text.includes('ENCRYPTED'))
      return 'it is not a kind that shipmark reads';
    return passphrase ? 'the passphrase is wrong' : 'it needs a passphrase';
  }
  return parsed.isPrivateKey() ? parsed : 'it is a public key';
}

/** Cloud consoles and OpenSSL write PKCS #8, which ssh2 does not read. */
function fromPkcs8(text: string, passphrase: string | undefined): string | undefined {
  if (!/BEGIN (ENCRYPTED )?PRIVATE KEY/.test(text)) return undefined;
  try {
    const key = createPrivateKey({ key: text, passphrase: passphrase ?? '' });
    return String(key.export({ type: key.asymmetricKeyType === 'ec' ? 'sec1' : 'pkcs1', format: 'pem' }));
  } catch {
    return undefined;
  }
}

function agentPreferring(socket: string, keyFiles: readonly string[]): ssh2.BaseAgent {
  const publicKeys = keyFiles.map((file) => readIfThere(file.replace(/(\.pub)?$/, '.pub'))).join('\n');
  const rank = (key: unknown): number =>
    Number(!publicKeys.includes((key as ParsedKey).getPublicSSH().toString('base64')));
  const agent = ssh2.createAgent(socket);
  const list = agent.getIdentities.bind(agent);
  agent.getIdentities = (done) =>
    list((error, keys) =>
      done(
        error,
        keys?.toSorted((a, b) => rank(a) - rank(b)),
      ),
    );
  return agent;
}

/** ssh2 hides the agent's certificates, so the agent is asked for its list directly. */
export function agentHoldsCertificate(socket: string): Promise<boolean> {
  const REQUEST_IDENTITIES = Buffer.from([0, 0, 0, 1, 11]);
  return new Promise((resolve) => {
    let answer = Buffer.alloc(0);
    const agent = net.connect(socket).setTimeout(2000, () => agent.destroy());
    agent.on('error', () => {}).on('close', () => resolve(answer.includes('-cert-v01@openssh.com')));
    agent.on('data', (chunk) => {
      answer = Buffer.concat([answer, chunk]);
      if (answer.length >= 4 && answer.length >= 4 + answer.readUInt32BE()) agent.destroy();
    });
    agent.write(REQUEST_IDENTITIES);
  });
}
