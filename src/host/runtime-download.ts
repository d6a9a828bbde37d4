import fs from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { extract } from 'tar/extract';
import { fileError } from '../machine/file-error.js';
import { homeFolder } from '../machine/home.js';
import { FileContent, sha256OfStream } from '../model/content.js';
import type { Context } from '../model/context.js';
import { errorMessage, ShipmarkError } from '../model/problem.js';
import type { Platform } from './bundle.js';
import { npm } from './dependencies/package-manager.js';

export interface Pin {
  version: string;
  /** SHA-256 of bin/node itself, so that one pin holds whatever archive it comes in. */
  hashes: Record<Platform, string>;
}

/** Newest first. */
export const PINS: readonly Pin[] = [
  {
    version: '24.22.1',
    hashes: {
      'linux-x64': 'e32e2d16081cf644f88392934288086e7662529d0d43277c34f7aad2207cfafb',
      'linux-arm64': 'c8c5721679d8d1a09e9987e345d5f9a64899bb85f7a384783ba8a93e6e62348a',
    },
  },
  {
    version: '22.23.3',
    hashes: {
      'linux-x64': 'fde6a4bf8d0562f7751d1a2d6cb9b417c4cfe107bbcb0aa3e9a24e125e348f48',
      'linux-arm64': 'd09e299258c24f7cdf6f5d5ec185e3a56512b27a697113735dac909f1cac7b8d',
    },
  },
  {
    version: '20.20.2',
    hashes: {
      'linux-x64': '6295488653f0d93b0a157841746fef7e72cc4328cfb60c4bbe0ca2668a836ffd',
      'linux-arm64': '05a69ccdcb795f2a8b86c145e71a6a37cce84fccef5aaf25a8fe38bc9423e732',
    },
  },
];

const DOWNLOAD_MS = 10 * 60_000;

/** Takes bin/node and LICENSE out of an archive that has one folder at its top. Gives the binary's path. */
export async function unpackNode(archive: string, folder: string): Promise<string> {
  const wanted = /^(\.\/)?[^/]+\/(bin\/node|LICENSE)$/;
  const filter = (path: string, entry: object): boolean =>
    wanted.test(path) && (entry as { type: string }).type === 'File';
  await extract({ file: archive, cwd: folder, strip: 1, strict: true, preserveOwner: false, filter });
  if (!fs.existsSync(join(folder, 'bin/node'))) throw new Error('it holds no bin/node');
  return join(folder, 'bin/node');
}

/** The path of a pinned Node in the user's cache, fetched if need be and checked either way. */
export async function pinnedNode({ version, hashes }: Pin, platform: Platform, context: Context): Promise<string> {
  const { env, reporter, signal } = context;
  const name = `node-v${version}-${platform}`;
  const cache = join(env.XDG_CACHE_HOME || env.LOCALAPPDATA || join(homeFolder(env), '.cache'), 'shipmark');
  const cached = join(cache, name, 'bin/node');
  const isPinned = async (file: string): Promise<boolean> =>
    fs.existsSync(file) && (await sha256OfStream(new FileContent(file).stream())) === hashes[platform];
  if (await isPinned(cached)) return cached;

  const mirror = (env.SHIPMARK_NODE_MIRROR || 'https://nodejs.org/dist').replace(/\/$/, '');
  const sources: Record<string, (folder: string) => Promise<string>> = {
    [env.SHIPMARK_NODE_MIRROR ? 'SHIPMARK_NODE_MIRROR' : 'nodejs.org']: (folder) =>
      download(`${mirror}/v${version}/${name}.tar.gz`, join(folder, 'node.tgz'), signal),
    async npm(folder) {
      await npm(['pack', `node-${platform}@${version}`, '--ignore-scripts', '--fetch-retries=1'], folder, context);
      return join(folder, `node-${platform}-${version}.tgz`);
    },
  };
  const faults: string[] = [];
  for (const [label, fetchInto] of Object.entries(sources)) {
    reporter.note(`Fetching Node ${version} for ${platform} from ${label}.`);
    const folder = temporaryIn(cache);
    try {
      const archive = await fetchInto(folder);
      if (!(await isPinned(await unpackNode(archive, folder)))) throw new Error('its checksum is not the pinned one');
      fs.rmSync(archive);
      if (await isPinned(cached)) return cached;
      fs.rmSync(join(cache, name), { recursive: true, force: true });
      fs.renameSync(folder, join(cache, name));
      return cached;
    } catch (error) {
      signal.throwIfAborted();
      faults.push(
        `${label}: ${errorMessage(error instanceof TypeError ? (error.cause ?? 'the address is wrong') : error)}`,
      );
    } finally {
      fs.rmSync(folder, { recursive: true, force: true });
    }
  }
  throw new ShipmarkError(`Cannot get Node ${version} for ${platform}.\n  ${faults.join('\n  ')}`, {
    hint: `Download ${name}.tar.gz yourself and name it with --runtime-file, set SHIPMARK_NODE_MIRROR, or use --runtime host.`,
  });
}

function temporaryIn(cache: string): string {
  try {
    fs.mkdirSync(cache, { recursive: true });
    return fs.mkdtempSync(join(cache, 'partial-'));
  } catch (error) {
    throw fileError(error, `write to the cache ${cache}`);
  }
}

async function download(url: string, file: string, interrupted: AbortSignal): Promise<string> {
  const signal = AbortSignal.any([interrupted, AbortSignal.timeout(DOWNLOAD_MS)]);
  const response = await fetch(url, { signal });
  if (!response.ok || !response.body) throw new Error(`status ${response.status}`);
  await pipeline(Readable.from(response.body), fs.createWriteStream(file));
  return file;
}
