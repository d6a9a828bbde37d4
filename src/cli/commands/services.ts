// Commands that look at a pushed service or run something beside it, and make no plan.
import { UsageError } from '../../model/problem.js';
import { fleetStatus } from '../../operations/fleet.js';
import * as service from '../../operations/service.js';
import { servicesOf } from '../../operations/targets.js';
import { toggle } from '../../settings/kinds.js';
import { setting } from '../../settings/setting.js';
import { onlyOne } from '../../settings/target.js';
import { describeLogEntry, describeStatus } from '../formats/service.js';
import { atEach, type Question } from '../question.js';

export const status: Question<'status'> = {
  examples: ['status ssh://deploy@web1/opt/app', 'status --target production --json'],
  flags: { exitCode: setting(toggle, 'exit 3 when it is not running or not served, or when hosts differ') },
  answer(request, { exitCode }, { paint }) {
    const targets = servicesOf(request);
    const statusOf = fleetStatus(targets, request.context);
    return atEach(targets, async (target) => {
      const found = await statusOf(target);
      const status = exitCode && (!found.running || found.served === false || found.differs) ? 3 : 0;
      return { json: { version: 1, ...found }, text: describeStatus(found, paint), status };
    });
  },
};

export const exec: Question<'exec'> = {
  examples: [
    'exec ssh://deploy@web1/opt/app -- node migrate.js',
    "exec --target production -- sh -c 'ls $SHIPMARK_SHARED'",
  ],
  async answer({ args, ...request }, { json }) {
    const dashes = process.argv.indexOf('--');
    const words = dashes < 0 ? (args.slice(1) as string[]) : process.argv.slice(dashes + 1);
    const named = args.slice(0, args.length - words.length);
    const target = onlyOne(servicesOf<'exec'>({ ...request, args: named }), 'exec runs on one host.');
    const shown = {
      stdout: (chunk: Buffer) => void process.stdout.write(chunk),
      stderr: (text: string) => void process.stderr.write(text),
    };
    try {
      const ran = await service.exec(target, words, { input: process.stdin, ...(!json && shown) }, request.context);
      return { json: { version: 1, ...ran }, status: ran.status };
    } finally {
      // An input that is still open would keep this process alive.
      process.stdin.destroy();
    }
  },
};

export const logs: Question<'logs'> = {
  examples: ['logs ssh://deploy@web1/opt/app --follow', 'logs ssh://web1 --name app --since "1 hour ago"'],
  answer(request, { json }, { print }) {
    const [targets, { follow }] = [servicesOf(request), request.resolver.given];
    if (follow && json) throw new UsageError('--follow never ends, so it cannot print one JSON document.');
    if (follow) onlyOne(targets, '--follow watches one host.');
    return atEach(targets, async (target) => {
      const found = await service.logs(target, request.context, (entry) => print(describeLogEntry(entry)));
      return { json: { version: 1, ...found }, text: found.entries.map(describeLogEntry).join('\n') };
    });
  },
};
