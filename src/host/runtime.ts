import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { config, execPath, versions } from 'node:process';
import { FileContent, sha256OfStream } from '../model/content.js';
import type { Context } from '../model/context.js';
import { errorMessage, ShipmarkError, UsageError } from '../model/problem.js';
import { identifyExecutable } from './binary.js';
import type { Bundle, Platform } from './bundle.js';
import { allowsVersion } from './node-versions.js';
import { PINS, pinnedNode, unpackNode } from './runtime-download.js';
import type { Scratch } from './scratch.js';

export interface RuntimeOptions {
  /** `host` uses the host's Node. `bundled` is the default for sites and for commands that start Node. */
  runtime?: 'bundled' | 'host';
  /** A Node binary, or a .tar.gz as nodejs.org has them. */
  runtimeFile?: string;
  platform?: Platform;
}

type Choice = Pick<Bundle, 'runtime' | 'hostNode' | 'platform' | 'loader'>;

export const DEFAULT_PLATFORM: Platform = 'linux-x64';

const majorOf = (version = ''): string | undefined => version.split('.', 1)[0];

/** True when native add-ons installed on this machine were built for another Node than the bundle's. */
export const differsFromRunning = (version?: string): boolean =>
  !!version && majorOf(version) !== majorOf(versions.node);

/** The platform of this machine, if a bundle could be for it. */
export function localPlatform(): Platform | undefined {
  const running = identifyExecutable(execPath);
  return running?.format === 'elf' && running.loader?.includes('/ld-linux') ? running.platform : undefined;
}

/** A distribution's Node leans on shared libraries that a bare host lacks, and Nix's on a loader of its own. */
function runningNodeTravels(): boolean {
  const running = identifyExecutable(execPath);
  const variables = Object.entries(config.variables);
  const shares = variables.some(([name, value]) => name.startsWith('node_shared') && String(value) === 'true');
  return !shares && running?.format === 'elf' && /^\/lib(64)?\/ld-linux/.test(running.loader ?? '');
}

/** `range` gives the versions that the application accepts. */
export async function chooseRuntime(
  options: RuntimeOptions,
  range: string,
  scratch: Scratch,
  context: Context,
): Promise<Choice> {
  if (options.runtime === 'host') return { hostNode: range };
  if (options.runtimeFile) return namedRuntime(options.runtimeFile, options.platform, scratch);
  const platform = options.platform ?? DEFAULT_PLATFORM;
  if (localPlatform() === platform && runningNodeTravels() && allowsVersion(range, versions.node)) {
    return describeRuntime(execPath, versions.node);
  }
  const allowed = PINS.filter(({ version }) => allowsVersion(range, version));
  const pin = allowed.find(({ version }) => !differsFromRunning(version)) ?? allowed[0];
  if (pin) return describeRuntime(await pinnedNode(pin, platform, context), pin.version);
  throw new ShipmarkError(
    `package.json asks for Node ${range}, and shipmark has ${PINS.map((p) => p.version).join(', ')}.`,
    {
      hint: 'Name a Node for Linux with --runtime-file, or use --runtime host.',
    },
  );
}

async function namedRuntime(file: string, platform: Platform | undefined, scratch: Scratch): Promise<Choice> {
  const hint = 'Name a Node binary for Linux, or its .tar.gz from nodejs.org.';
  let choice: Choice;
  try {
    const binary = identifyExecutable(file) ? file : await unpackNode(file, scratch.folder());
    choice = await describeRuntime(binary, undefined);
  } catch (cause) {
    const reason = existsSync(file) ? errorMessage(cause) : 'there is no such file';
    throw new UsageError(`Cannot use ${file} as the runtime: ${reason}.`, { hint, cause });
  }
  if (!platform || choice.platform === platform) return choice;
  throw new UsageError(`The runtime ${file} is for ${choice.platform ?? 'another processor'}, not ${platform}.`, {
    hint,
  });
}

async function describeRuntime(file: string, version: string | undefined): Promise<Choice> {
  const binary = identifyExecutable(file);
  if (binary?.format !== 'elf') throw new Error('it is not a Linux program');
  const content = new FileContent(file);
  const licence = ['../../LICENSE', '../../share/doc/nodejs/LICENSE'].map((path) => join(file, path)).find(existsSync);
  const body = { hash: await sha256OfStream(content.stream()), size: statSync(file).size, content };
  const runtime = { ...body, version, licence: licence && version ? readFileSync(licence) : undefined };
  return { runtime, platform: binary.platform, loader: binary.loader };
}
