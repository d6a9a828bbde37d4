import type { IncomingMessage } from 'node:http';
import { originalUrl, sendStatus } from '../middleware.js';
import { entityTags, failedPrecondition } from '../preconditions.js';
import { EVERYONE, type Exchange, placeOf, resolveFor, userOf, versionOf } from './exchange.js';
import { intercept } from './intercept.js';
import { groupsOf, resourceGroup } from './keys.js';
import { lock, type Unlock } from './lock.js';
import { unlessDown, type ValidatorStore } from './store.js';
import { recall } from './validators.js';

type Refusal = 412 | 503;

/** Prepares a request that may change its resource. Resolves to false when it has been refused. */
export async function beginWrite<R extends IncomingMessage>(
  exchange: Exchange<R>,
  locks: readonly ValidatorStore[],
): Promise<boolean> {
  const { request, response } = exchange;
  const { headers } = request;
  let unlock: Unlock | undefined;
  if ((headers['if-match'] ?? headers['if-none-match'] ?? headers['if-unmodified-since']) !== undefined) {
    // Two writes that hold the same ETag must not both pass before either has changed anything.
    unlock = await lock(locks, resourceGroup(originalUrl(request)));
    let refusal: Refusal | undefined = 503;
    try {
      if (unlock) refusal = await checkConditions(exchange);
    } finally {
      if (refusal) await unlock?.();
    }
    if (refusal) {
      sendStatus(response, refusal, refusal === 503 ? { 'Retry-After': 1 } : {});
      return false;
    }
  }
  invalidateAfterwards(exchange, unlock);
  return true;
}

async function checkConditions<R extends IncomingMessage>(exchange: Exchange<R>): Promise<Refusal | undefined> {
  const { request, policy, store } = exchange;
  const { 'if-match': match, 'if-none-match': noneMatch } = request.headers;
  // What only some may write, all may be allowed to read.
  const owners = [await userOf(exchange), EVERYONE];
  if (policy.version) {
    const version = await versionOf(exchange);
    // The ETag of any variant of the current version will do.
    const isCurrent = (tag: string): boolean => owners.some((owner) => tag.includes(`"${version?.stem(owner)}.`));
    const etag = entityTags(`${match},${noneMatch}`).find(isCurrent);
    return failedPrecondition(request, version && { etag, lastModified: version.lastModified }) && 412;
  }
  const recalling = owners.map(async (owner) => (await recall(store, await placeOf(exchange, owner))).variants);
  const variants = (await Promise.all(recalling).catch(unlessDown))?.flat();
  if (!variants) return 503;
  // Not knowing the resource is not knowing that it is absent or unchanged, so the write does not go ahead.
  if (variants.length === 0) return 412;
  const passed = variants.filter((variant) => !failedPrecondition(request, variant));
  return passed.length >= (noneMatch === undefined ? 1 : variants.length) ? undefined : 412;
}

function invalidateAfterwards<R extends IncomingMessage>(exchange: Exchange<R>, unlock: Unlock | undefined): void {
  const { response, options } = exchange;
  let ended = false;
  // A 4xx changed nothing. A 5xx may have, half way.
  const invalidate = async (): Promise<void> => {
    if (response.statusCode >= 400 && response.statusCode < 500) return;
    await invalidateChanges(exchange).catch((error) => options.onError?.(error));
  };
  intercept(response, {
    head(body) {
      if (!response.hasHeader('cache-control')) response.setHeader('Cache-Control', 'no-store');
      // A client may act on the start of a stream.
      if (!body) void invalidate();
      return true;
    },
    end() {
      ended = true;
      return invalidate().finally(unlock);
    },
  });
  // The handler of a client that has left may still be writing, so the lock stays until it ends or the lock lapses.
  response.once('close', () => ended || invalidate());
}

async function invalidateChanges<R extends IncomingMessage>(exchange: Exchange<R>): Promise<void> {
  const { request, response, policy, store } = exchange;
  const invalidateAll = (groups: string[]) => Promise.all([...new Set(groups)].map((group) => store.invalidate(group)));
  const url = originalUrl(request);
  const base = `http://localhost${url.startsWith('/') ? url : '/'}`;
  // RFC 9111 section 4.4: what a write's response points to has probably changed too.
  const named = ['location', 'content-location'].flatMap((name) => response.getHeader(name)?.toString() ?? []);
  const urls = [url, ...named.filter((each) => URL.canParse(each, base)).map((each) => new URL(each, base).pathname)];
  await invalidateAll(groupsOf({ urls }));
  await invalidateAll(groupsOf((await resolveFor(request, policy.invalidates)) ?? {}));
}
