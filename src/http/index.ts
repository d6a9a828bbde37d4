export { createCache } from './dynamic/cache.js';
export type { Cache, CacheOptions, Invalidation, RoutePolicy } from './dynamic/options.js';
export { type StaticHandler, type StaticOptions, serveStatic } from './static/serve-static.js';
