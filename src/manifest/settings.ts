import type { Target } from './schema/manifest.js';

/** The top level of the manifest with one target laid over it, and then perhaps a step and flags. */
export type Settings = Target;

/** Lists of rules grow from layer to layer; any other list is replaced. */
const ADDITIVE = new Set(['headers', 'rules', 'skip', 'exclude', 'include', 'parameters', 'params']);
/** These merge key by key. */
const MERGED = new Set(['keep', 'set']);

/** Later layers win. A key that is undefined changes nothing, so flags that were not given can be passed as they are. */
export function overlay<A extends object, B extends object>(below: A, above: B): A & B {
  const result = { ...below } as Record<string, unknown>;
  for (const [key, value] of Object.entries(above)) {
    const earlier = result[key];
    if (value === undefined) continue;
    if (ADDITIVE.has(key) && Array.isArray(earlier)) result[key] = earlier.concat(value);
    else if (MERGED.has(key) && earlier) result[key] = overlay(earlier, value);
    else result[key] = value;
  }
  return result as A & B;
}
