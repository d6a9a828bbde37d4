import type { Context } from '../model/context.js';
import { UsageError } from '../model/problem.js';
import { notAnAssignment, parseEnvFile } from '../text/env-file.js';
import { readSavedText } from '../text/saved-text.js';
import type { Service } from './service.js';

export interface EnvironmentOptions {
  /** Variables for the service. They go in its environment file, and so may be secret. */
  env?: Readonly<Record<string, string>>;
  /** A .env file on this machine. `env` wins over it. */
  envFile?: string;
}

export type Variables = Readonly<Record<string, string>>;

/** Shorter values are ordinary words and numbers, and hiding those would garble a log. */
const SHORTEST_SECRET = 6;

export function checkVariables(variables: Variables = {}): void {
  const wrong = Object.entries(variables).findIndex(
    ([name, value]) => !/^[A-Za-z_]\w*$/.test(name) || value.includes('\0'),
  );
  if (wrong < 0) return;
  // What stands where a name should may be part of a secret, so it is not shown.
  throw new UsageError(`Variable ${wrong + 1} of env is not NAME=VALUE.`, {
    hint: 'A name takes letters, digits and underscores.',
  });
}

function parseVariables(saved: string, file: string): Variables {
  const assignments = parseEnvFile(saved, file);
  // Node and dotenv cut a bare value short at its #, so the application may have been tested with another value.
  const wrong = assignments.find(
    ({ name, value, quoted }) => !/^[A-Za-z_]\w*$/.test(name) || (!quoted && value.includes('#')),
  );
  if (wrong) throw notAnAssignment(file, wrong.line);
  return Object.fromEntries(assignments.map(({ name, value }) => [name, value]));
}

type Address = Pick<Service, 'port' | 'host' | 'proxied'>;

/** Undefined when none is given, and the host keeps what it has. */
export async function readVariables(
  { env, envFile }: EnvironmentOptions,
  address: Address,
  context: Context,
): Promise<Variables | undefined> {
  if (env === undefined && envFile === undefined) return undefined;
  const text = envFile === undefined ? '' : await readSavedText(envFile, 'environment file');
  const saved = parseVariables(text, envFile ?? '');
  if (envFile !== undefined && Object.keys(saved).length === 0) {
    throw new UsageError("This file holds no variable, and would wipe the service's environment.", {
      file: envFile,
      hint: 'Check what writes it. Leave out --env-file to keep the environment, or empty it with --reset env.',
    });
  }
  return withoutAddress({ ...saved, ...env }, address, context);
}

/** systemd lets the file overrule the unit, and the health check would then ask at the wrong port. */
export function withoutAddress(all: Variables, { port, host, proxied }: Address, { reporter }: Context): Variables {
  const variables = { ...all };
  const settled = proxied ? { PORT: 'a private one', HOST: '127.0.0.1' } : { PORT: port, HOST: host };
  for (const [name, given] of Object.entries(settled)) {
    if (given === undefined || variables[name] === undefined) continue;
    if (variables[name] !== String(given))
      reporter.warn({ message: `Left out ${name} from the environment: it is ${given}.` });
    delete variables[name];
  }
  return variables;
}

/** Reads a host's file, which install.sh may have copied from one written by hand. */
export function storedVariables(text = ''): Variables {
  const pairs = text.matchAll(/^[ \t]*([A-Za-z_]\w*)=(?:"((?:[^"\\]|\\[\s\S])*)"|'([^']*)'|(.*))/gm);
  return Object.fromEntries(
    Array.from(pairs, ([, name, double, single, bare]) => [
      name,
      double?.replace(/\\(["\\$`])/g, '$1') ?? single ?? bare,
    ]),
  );
}

/** Names only, since values are secret. */
export interface EnvironmentChanges {
  added: string[];
  changed: string[];
  removed: string[];
}

export function environmentChanges(old: Variables, next: Variables): EnvironmentChanges {
  const names = Object.keys(next);
  return {
    added: names.filter((name) => !Object.hasOwn(old, name)),
    changed: names.filter((name) => Object.hasOwn(old, name) && old[name] !== next[name]),
    removed: Object.keys(old).filter((name) => !Object.hasOwn(next, name)),
  };
}

/** systemd and a shell read this alike. */
export function environmentFile(variables: Variables): Buffer {
  const lines = Object.keys(variables)
    .sort()
    .map((name) => `${name}="${variables[name]?.replace(/["\\$`]/g, '\\$&')}"\n`);
  return Buffer.from(`# Written by shipmark\n${lines.join('')}`);
}

/** Hides the values in what the host says, such as a journal's lines. */
export function redactor(variables: Variables = {}): (text: string) => string {
  const secrets = Object.values(variables)
    .flatMap((value) => value.split(/\r?\n/))
    .filter((value) => value.length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length);
  return (text) => secrets.reduce((result, secret) => result.replaceAll(secret, '***'), text);
}
