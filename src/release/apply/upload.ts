import { breather, eachAtOnce } from '../../machine/concurrency.js';
import { WHOLE_FILE_LIMIT } from '../../model/content.js';
import type { Progress, Reporter } from '../../model/context.js';
import { isPageType } from '../../model/describe.js';
import type { Store } from '../../stores/store.js';
import { StoredContent, transfer } from '../../stores/stored-content.js';
import type { Work, Write } from '../plan/work.js';
import type { Lock } from '../state/lock.js';
import type { Site } from '../state/site.js';
import { setAside } from './busy-files.js';
import { Sender } from './copies.js';

/**
 * Whatever a file may point to goes up in an earlier stage than the file, and what is new before what is replaced.
 * A service worker fetches pages as soon as it is there, but a new one must be there before a page registers it.
 */
const STAGES = [
  'hashed file',
  'new asset',
  'changed asset',
  'new service worker',
  'new page',
  'changed page',
  'changed service worker',
] as const;

function stageOf({ file, action, path }: Write): (typeof STAGES)[number] {
  if (file.role === 'immutable') return 'hashed file';
  // Visitors ask for the home page without any link to it.
  const isNew = action === 'add' && path !== 'index.html';
  if (file.role === 'stable') return isNew ? 'new asset' : 'changed asset';
  if (!isPageType(file.headers.contentType)) return isNew ? 'new service worker' : 'changed service worker';
  return isNew ? 'new page' : 'changed page';
}

/** The largest size in each lane and how many of those go at once, which bounds the bytes in memory. */
const LANES = [
  [512 * 1024, Infinity],
  [WHOLE_FILE_LIMIT, 8],
  [Infinity, 2],
] as const;

async function inLanes<T extends { size: number }>(
  items: readonly T[],
  store: Store,
  lock: Lock,
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  const breathe = breather();
  let above = -1;
  for (const [largest, most] of LANES) {
    const lane = items.filter(({ size }) => size > above && size <= largest);
    await eachAtOnce(lane, Math.min(most, store.concurrency), async (item) => {
      await breathe();
      await lock.check();
      await work(item);
    });
    above = largest;
  }
}

/** A file can be in the way of several, and must be deleted only once: after that its path is a folder. */
function wayClearer(store: Store, obstacles: Work['obstacles']): (path: string) => Promise<void> | undefined {
  const clearings = new Map<string, Promise<void>>();
  return (path) => {
    const blocking = obstacles.get(path);
    if (!blocking) return undefined;
    const key = blocking.join('\0');
    if (!clearings.has(key)) clearings.set(key, store.remove(blocking));
    return clearings.get(key);
  };
}

/** Sets aside what the uploads and deletes will take. */
export function keepCopies(site: Site, work: Work, lock: Lock): Promise<void> {
  const asides = [...work.asides].map(([path, copy]) => ({ path, ...copy }));
  return inLanes(asides, site.state, lock, (copy) => setAside(site, work, copy, lock.signal));
}

/** Writes the files stage by stage. Gives their tags by path. */
export async function upload(site: Site, work: Work, lock: Lock, reporter: Reporter): Promise<Map<string, string>> {
  const { signal } = lock;
  const sender = new Sender(site.files, work);
  const tags = new Map<string, string>();
  const progress: Progress = { files: 0, totalFiles: work.writes.length, bytes: 0, totalBytes: work.plan.totals.bytes };
  const clearWay = wayClearer(site.files, work.obstacles);
  const send = async (write: Write): Promise<void> => {
    let counted = 0;
    const onProgress = (bytes: number): void => {
      progress.bytes += bytes - counted;
      counted = bytes;
      reporter.progress(progress);
    };
    await clearWay(write.path);
    const { file, found } = write;
    if (write.action !== 'headers' || !found) tags.set(write.path, await sender.send(write, { signal, onProgress }));
    else if (site.files.keptHeaders.length > 0) {
      const inPlace = { ...file, content: new StoredContent(site.files, found.object) };
      tags.set(write.path, await transfer(site.files, write.path, inPlace, { signal }));
    }
    progress.files++;
    onProgress(write.action === 'headers' ? 0 : write.size);
  };

  for (const stage of STAGES) {
    const writes = work.writes.filter((write) => stageOf(write) === stage);
    // Hashed files harm no other holder's release. Anything else may.
    if (stage !== 'hashed file' && writes.length > 0) await lock.confirm();
    await inLanes(writes, site.files, lock, send);
  }
  return tags;
}
