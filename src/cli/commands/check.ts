import { asFirstDeploy } from '../../settings/target.js';
import { VERBS } from '../../settings/verbs.js';
import { command } from '../command.js';

export const check = command({
  examples: ['check dist', 'check dist --base /docs/ --allow-hosts cdn.jsdelivr.net', "check --pages 'shop/**'"],
  settings: VERBS.check,
  async run({ args, flags, session, ...call }) {
    const resolver = await call.resolver();
    const settings = resolver.withGiven(asFirstDeploy(resolver.written(resolver.implied)));
    const source = args[0] ?? settings.source;
    if (source === undefined) throw resolver.missing('Name the folder to check.', 'For example: shipmark check dist');
    const [{ check }, { checkLines }] = await Promise.all([
      import('../../operations/check.js'),
      import('../../check/lines.js'),
    ]);
    const result = await check(source, settings, session);
    const lines = checkLines(result, { paint: session.paint, verbose: flags.verbose });
    return { json: result, text: lines.join('\n'), status: result.differences.length > 0 ? 3 : 0 };
  },
});
