import type { IncomingMessage, ServerResponse } from 'node:http';
import { fileURLToPath } from 'node:url';
import type { HeaderRule } from '../../model/header-rules.js';
import { ShipmarkError, UsageError } from '../../model/problem.js';
import type { RedirectRule } from '../../routes/redirect-rule.js';
import type { Next } from '../middleware.js';
import { Responder } from './responder.js';

export interface StaticOptions {
  /** The path at which the folder is served, such as `/docs/`. Not needed below an Express mount point. */
  base?: string;
  /** Answers routes that have no file with index.html. */
  spa?: boolean;
  /** Rules as in `_redirects`, after those of that file. They replace the `redirects` that the folder was built with. */
  redirects?: RedirectRule[];
  /** False stops /about from finding about.html. */
  cleanUrls?: boolean;
  /** Also sends Expires, worked out from max-age. */
  expires?: boolean;
  /** Header rules as in the manifest, for a folder that shipmark did not build or deploy. `set` holds for any. */
  headers?: HeaderRule[];
  /** The most bytes of files to hold in memory. 64 MiB by default. */
  memory?: number;
  /** Hears of faults that did not stop the server, such as a damaged record. */
  onError?(error: Error): void;
}

/** Without `next` it answers every request itself. With it, it passes on whatever is not in the folder. */
export type StaticHandler = (request: IncomingMessage, response: ServerResponse, next?: Next) => void;

/** Serves a folder as `shipmark serve` does. */
export function serveStatic(folder: string | URL, options: StaticOptions = {}): StaticHandler {
  // An unset variable must not publish the working folder.
  if (!folder || !(typeof folder === 'string' || folder instanceof URL))
    throw new UsageError('serveStatic needs the path of a folder.');
  if (typeof options !== 'object' || options === null) throw new UsageError('The options must be an object.');
  const { base, spa, expires, headers, memory, onError, redirects, cleanUrls } = options;
  if (typeof (base ?? '') !== 'string') throw new UsageError('The option `base` must be text.');
  if (![headers ?? [], redirects ?? []].every(Array.isArray))
    throw new UsageError('The options `headers` and `redirects` must be lists.');
  if (memory !== undefined && !(Number.isFinite(memory) && memory >= 0)) {
    throw new UsageError('The option `memory` must be a number of bytes.');
  }
  return new Responder(folder instanceof URL ? fileURLToPath(folder) : folder, {
    ...{ base, spa, expires, headers, memory },
    routes: { redirects, headers, cleanUrls, spa },
    warn: ({ message, ...details }) => onError?.(new ShipmarkError(message, details)),
  }).handle;
}
