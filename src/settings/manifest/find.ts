import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Environment } from '../../model/context.js';
import { UsageError } from '../../model/problem.js';
import type { LoadedManifest } from './load.js';

export const MANIFEST_NAMES = ['shipmark.yaml', 'shipmark.yml', 'shipmark.json'];

const manifestsIn = (folder: string): string[] => MANIFEST_NAMES.map((name) => join(folder, name)).filter(existsSync);

export function findManifest(folder: string): string | undefined {
  const found = manifestsIn(folder);
  if (found.length > 1) {
    throw new UsageError(`There is more than one manifest: ${found.join(', ')}.`, {
      hint: 'Remove one, or choose with --manifest.',
    });
  }
  return found[0];
}

/** The nearest manifest in a folder above the working one, within the repository. */
export function manifestAbove(): string | undefined {
  for (let folder = '.'; !existsSync(join(folder, '.git')) && dirname(resolve(folder)) !== resolve(folder); ) {
    folder = join(folder, '..');
    const [found] = manifestsIn(folder);
    if (found) return found;
  }
  return undefined;
}

export async function openManifest(file: string, env: Environment): Promise<LoadedManifest> {
  if (isXml(file)) return (await import('../../transform/webdeploy/manifest.js')).loadXmlManifest(file);
  return (await import('./load.js')).loadManifest(file, env);
}

/** Web Deploy's manifests have any name, so the content tells: a `<` first, in UTF-8 or UTF-16. */
function isXml(file: string): boolean {
  if (/\.(xml|ya?ml|json)$/i.test(file)) return /\.xml$/i.test(file);
  const isFile = existsSync(file) && statSync(file).isFile();
  return isFile && /^[\s\0\xbb\xbf\xef\xfe\xff]*</.test(readFileSync(file).toString('latin1', 0, 1000));
}
