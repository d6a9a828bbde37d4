import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expandHome } from '../machine/home.js';
import { errorMessage, ShipmarkError, UsageError } from '../model/problem.js';
import { safeUrlPath } from './hashed-name.js';

export interface AssetsOptions {
  /** The file that `--asset-map` wrote, or its content. */
  assetMap: string | Readonly<Record<string, string>>;
  /** The build's output folder. Only `integrity` needs it. */
  folder?: string;
  /** The path or full URL at which that folder is served. Defaults to /. */
  base?: string;
}

export interface Assets {
  /** The URL to load a file by, given its path before fingerprinting. */
  url(path: string): string;
  /** The value for that file's `integrity` attribute. */
  integrity(path: string): string;
}

/** For server-side templates. Both functions throw for a path that is not in the map, so that a typo shows at once. */
export function loadAssets(options: AssetsOptions): Assets {
  checkOptions(options);
  const { assetMap, folder, base = '/' } = options;
  const map = typeof assetMap === 'string' ? readAssetMap(expandHome(assetMap, process.env)) : assetMap;
  const published = new Map(Object.entries(map).map(([path, hashed]) => [path.normalize(), hashed]));
  const prefix = base.replace(/\/*$/, '/');
  const digests = new Map<string, string>();
  const find = (path: string): [file: string, query: string] => {
    if (typeof path !== 'string') throw new UsageError('The path of an asset must be text.');
    const found = published.get(path.replace(/^\.?\/+/, '').normalize());
    if (found === undefined) {
      throw new ShipmarkError(`${path} is not in the asset map.`, { hint: 'Give its path inside the built folder.' });
    }
    const query = /\?hash=[0-9a-f]+$/.exec(found)?.[0] ?? '';
    return [found.slice(0, found.length - query.length), query];
  };
  return {
    url(path) {
      const [file, query] = find(path);
      return prefix + safeUrlPath(file) + query;
    },
    integrity(path) {
      if (typeof folder !== 'string') throw new ShipmarkError('Integrity values need the `folder` option.');
      const [file] = find(path);
      const digest =
        digests.get(file) ??
        `sha384-${createHash('sha384')
          .update(read(join(expandHome(folder, process.env), file)))
          .digest('base64')}`;
      digests.set(file, digest);
      return digest;
    },
  };
}

function checkOptions(options: Partial<AssetsOptions> | undefined): void {
  const { assetMap, folder, base = '/' } = options ?? {};
  const isText = (value: unknown): boolean => typeof value === 'string';
  const isMap = typeof assetMap === 'object' && assetMap !== null && Object.values(assetMap).every(isText);
  const hint = "For example: loadAssets({ assetMap: 'rev-manifest.json', folder: 'public', base: '/static/' })";
  if (!isText(assetMap) && !isMap) throw new UsageError('`assetMap` must be a file, or what one holds.', { hint });
  if (!isText(folder ?? '') || !isText(base)) throw new UsageError('`folder` and `base` must be text.', { hint });
}

function read(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (cause) {
    const hint = 'Run `shipmark build --asset-map FILE` first.';
    throw new ShipmarkError(`Cannot read ${file}: ${errorMessage(cause)}`, { hint, cause });
  }
}

function readAssetMap(file: string): Record<string, string> {
  const text = read(file)
    .toString()
    .replace(/^\ufeff/, '');
  let cause: unknown;
  try {
    const map = JSON.parse(text);
    if (!Array.isArray(map) && Object.values(map).every((value) => typeof value === 'string')) return map;
  } catch (error) {
    cause = error;
  }
  throw new ShipmarkError(`${file} is not an asset map.`, { hint: 'Write it again with --asset-map.', cause });
}
