import { UsageError } from '../../model/problem.js';
import { hosting as configure } from '../../operations/hosting.js';
import { VERBS } from '../../settings/verbs.js';
import { command } from '../command.js';
import { atEach } from '../each-target.js';
import { namedTargets } from '../named-targets.js';

export const hosting = command({
  examples: [
    'hosting nginx ssh://web1/var/www/site > site.conf',
    'hosting cloudfront s3://my-bucket/site > stack.json',
  ],
  settings: VERBS.hosting,
  async run({ args: [server = '', ...args], resolver, session }) {
    const targets = await namedTargets({ args, resolver });
    if (targets.length > 1 || targets[0]?.pushed) {
      throw new UsageError('hosting is for one folder or bucket.', {
        hint: 'Name it. A pushed site serves its routes itself.',
      });
    }
    return atEach(targets, async ({ location, settings }) => {
      const configuration = await configure(server, location, settings, session);
      const json = server === 'cloudfront' ? JSON.parse(configuration) : { version: 1, configuration };
      return { json, text: configuration.trimEnd() };
    });
  },
});
