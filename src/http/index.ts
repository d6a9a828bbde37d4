export { type StaticHandler, type StaticOptions, serveStatic } from './static/serve-static.js';
