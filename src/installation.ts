import { join } from 'node:path';

/** A file shipped with shipmark, such as `templates/shipmark.yaml`. Both src/ and dist/ lie one level below the root. */
export function installedFile(path: string): string {
  return join(import.meta.dirname, '..', path);
}
