import { type IncomingMessage, validateHeaderName, validateHeaderValue } from 'node:http';
import { UsageError } from '../../model/problem.js';
import { suggest } from '../../text/suggestion.js';
import type { Exchange } from './exchange.js';
import { groupsOf, listOf, tagGroups } from './keys.js';
import { MemoryStore } from './memory-store.js';
import type { Cache, CacheOptions, RoutePolicy } from './options.js';
import { beginRead } from './read.js';
import { RedisStore } from './redis-store.js';
import { beginWrite } from './write.js';

const OPTION_NAMES = ['user', 'redis', 'prefix', 'timeout', 'memory', 'onError'];
const POLICY_NAMES = ['cacheControl', 'public', 'version', 'vary', 'tags', 'invalidates', 'remember'];

/** The last policy that each request has reached. */
const exchanges = new WeakMap<IncomingMessage, unknown>();

/** Conditional requests for an application's own responses. It remembers their validators, never their bodies. */
export function createCache<Request extends IncomingMessage = IncomingMessage>(
  options: CacheOptions<Request> = {},
): Cache<Request> {
  checkKeys(options, OPTION_NAMES, ['timeout', 'memory']);
  const { redis, prefix = 'shipmark:', timeout = 0.25, memory = 16 * 1024 * 1024, onError } = options;
  const local = new MemoryStore(memory);
  const store = redis ? new RedisStore(redis, { prefix, timeout: timeout * 1000, onError }) : local;
  // The local lock still keeps this process's writes apart when Redis is down.
  const locks = [...new Set([local, store])];

  return {
    route(policy = {}) {
      checkPolicy(policy);
      return (request, response, next) => {
        const { method = '' } = request;
        if (method === 'OPTIONS' || method === 'TRACE') return next();
        const outer = exchanges.get(request) as Exchange<typeof request> | undefined;
        if (outer) outer.overruled = true;
        outer?.undo?.();
        const exchange = { request, response, policy, options, store, outer, depth: outer ? outer.depth + 1 : 0 };
        exchanges.set(request, exchange);
        const begun = method === 'GET' || method === 'HEAD' ? beginRead(exchange) : beginWrite(exchange, locks);
        begun.then(
          (proceed) => proceed && next(),
          (error) => next(error || new Error('A function of the cache policy failed.')),
        );
      };
    },
    async invalidate(what) {
      await Promise.all(groupsOf(what).map((group) => store.invalidate(group)));
    },
  };
}

/** A misspelt key would otherwise show only as a stale response, much later. */
function checkKeys(given: object, known: string[], amounts: string[]): void {
  if (typeof given !== 'object' || given === null) throw new UsageError('The options must be an object.');
  for (const [name, value] of Object.entries(given)) {
    if (!known.includes(name)) throw new UsageError(`There is no option "${name}". ${suggest(name, known)}`);
    if (value !== undefined && amounts.includes(name) && !(Number.isFinite(value) && value >= 0)) {
      throw new UsageError(`The option \`${name}\` must be a number of 0 or more.`);
    }
  }
}

function checkPolicy<Request extends IncomingMessage>(policy: RoutePolicy<Request>): void {
  checkKeys(policy, POLICY_NAMES, ['remember']);
  const { cacheControl, vary = [], tags, invalidates } = policy;
  if (cacheControl !== undefined) validateHeaderValue('Cache-Control', cacheControl);
  for (const name of listOf(vary, 'vary')) validateHeaderName(name);
  if (typeof tags !== 'function') tagGroups(tags);
  if (invalidates && typeof invalidates !== 'function') groupsOf(invalidates);
}
