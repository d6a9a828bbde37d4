import type { Command } from 'commander';
import { define, flag } from '../define.js';
import { fingerprintOptions } from './fingerprint-options.js';
import { releaseOptions, sourceOptions } from './shared-options.js';
import { sshOptions } from './ssh-options.js';
import { syncOptions, zipOptions } from './sync-options.js';

export function defineDeploy(program: Command): void {
  define(program, {
    usage: 'deploy [dir]',
    summary: "fingerprint a site and release it, or run a manifest target's steps",
    examples: ['deploy dist --to s3://my-bucket/site --whatif', 'deploy --target production'],
    options: () => [
      flag(
        '--to <location>',
        './folder, site.zip, s3://bucket/prefix, azure://container/prefix or ssh://user@host/path',
      ),
      ...releaseOptions(),
      ...fingerprintOptions(),
      ...syncOptions(),
      ...zipOptions(),
      ...sourceOptions(),
      ...sshOptions(),
    ],
    load: async () => (await import('../run/deploy.js')).runDeploy,
  });
}
