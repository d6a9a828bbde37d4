import type { Context } from '../context.js';
import { UsageError } from '../problem.js';
import { FolderStore } from './folder.js';
import type { Location } from './location.js';
import type { Store } from './store.js';

export interface StoreOptions {
  /** Requests under way at once. */
  concurrency?: number;
  /** Seconds of silence after which a request is given up and tried again. */
  timeout?: number;
}

/** Each SDK loads only when its kind of location is used. */
export async function openStore(location: Location, _options: StoreOptions, _context: Context): Promise<Store> {
  switch (location.kind) {
    case 'folder':
      return new FolderStore(location);
    default:
      throw new UsageError(`shipmark has no store for ${location.label}.`);
  }
}
