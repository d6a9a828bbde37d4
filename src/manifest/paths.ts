import { isAbsolute, join } from 'node:path';

/** Keys, of a target or a step, whose values are locations or local files. */
const PATH_KEYS = new Set([
  ...['source', 'to', 'state', 'deploy', 'sync', 'push', 'cwd'],
  ...['assetMap', 'params', 'declareParams', 'maintenance'],
  ...['identity', 'knownHosts', 'envFile', 'unit', 'runtimeFile'],
]);

/** In a manifest, paths lead from its own folder and may be written with backslashes. */
export function resolvePaths<T extends object>(settings: T, folder: string): T {
  const resolve = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(resolve);
    if (typeof value !== 'string' || /^([a-z][a-z0-9+.-]+:|~\/)/i.test(value)) return value;
    const path = value.replaceAll('\\', '/');
    return isAbsolute(path) || folder === '.' ? path : join(folder, path);
  };
  const entries = Object.entries(settings).map(([key, value]) => {
    if (key === 'steps' && value) return [key, (value as object[]).map((step) => resolvePaths(step, folder))];
    return [key, PATH_KEYS.has(key) ? resolve(value) : value];
  });
  return Object.fromEntries(entries);
}
