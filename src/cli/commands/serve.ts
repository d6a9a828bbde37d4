import type { Command } from 'commander';
import { define, flag, numeric } from '../define.js';

export interface ServeFlags {
  port?: number;
  host?: string;
  base?: string;
  spa?: boolean;
  expires?: boolean;
}

export function defineServe(program: Command): void {
  define<ServeFlags>(program, {
    usage: 'serve [dir]',
    summary: 'serve a folder with correct HTTP caching',
    examples: ['serve dist --port 8080', 'serve dist --base /docs/ --spa', 'serve --target preview'],
    options: () => [
      numeric('--port <number>', '0 picks a free one (default: PORT, or the first free from 8080)', { max: 65535 }),
      flag('--host <address>', 'the address to listen at; 0.0.0.0 for all (default: 127.0.0.1)'),
      flag('--base <path>', 'the sub-path at which the site is served, such as /docs/'),
      flag('--spa', 'answer routes that have no file with index.html'),
      flag('--expires', 'also send Expires, worked out from max-age'),
    ],
    load: async () => (await import('../run/serve.js')).runServe,
  });
}
