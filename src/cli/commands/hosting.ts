import { UsageError } from '../../model/problem.js';
import { hosting as configure } from '../../operations/hosting.js';
import { VERBS } from '../../settings/verbs.js';
import { command } from '../command.js';

export const hosting = command({
  examples: [
    'hosting nginx ssh://web1/var/www/site > site.conf',
    'hosting cloudfront s3://my-bucket/site > stack.json',
  ],
  settings: VERBS.hosting,
  async run({ args: [server = '', ...args], resolver, session }) {
    const [target, ...more] = (await resolver()).targets(...args);
    if (!target || target.pushed || more.length > 0) {
      throw new UsageError('hosting is for one folder or bucket.', {
        hint: 'Name it. A pushed site serves its routes itself.',
      });
    }
    const configuration = await configure(server, target.location, target.settings, session);
    const json = server === 'cloudfront' ? JSON.parse(configuration) : { version: 1, configuration };
    return { json, text: configuration.trimEnd() };
  },
});
