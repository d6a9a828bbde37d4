import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expandHome } from '../machine/home.js';
import type { LocalLocation, Location } from '../model/location.js';
import { UsageError } from '../model/problem.js';
import { refuseMistyped } from './mistyped.js';
import { LOCATION_FORMS, STORE_KINDS } from './registry.js';

/** Relative paths start at `from`. A path that starts with `./`, `../` or `/` is always local. */
export function parseLocation(text: string, from = '.'): Location {
  // The library's callers may pass anything, most often a variable that is not set.
  if (typeof text !== 'string') {
    throw new UsageError(`The location is ${text ? 'not text' : 'missing'}.`, {
      hint: `A location is ${LOCATION_FORMS}.`,
    });
  }
  if (text.trim() === '') throw new UsageError('The location is empty.', { hint: `A location is ${LOCATION_FORMS}.` });
  if (/^file:\/\/\//i.test(text)) return { ...localLocation(fileURLToPath(text)), label: text };
  refuseMistyped(text, from);
  const [, scheme, rest = ''] = /^([a-z0-9]+):\/\/(.*)$/is.exec(text) ?? [];
  return STORE_KINDS.find(({ kind }) => kind === scheme?.toLowerCase())?.parse?.(rest) ?? localLocation(text, from);
}

/** For text that can only be a path on this machine. `~` is the home folder, as no shell reads a manifest. */
export function localLocation(text: string, from = '.'): LocalLocation {
  const file = path.resolve(from, expandHome(text, {}));
  return { kind: /\.zip$/i.test(text) ? 'zip' : 'folder', path: file, label: text };
}
