// Commands for programs and sites that run under systemd.
import { UsageError } from '../../model/problem.js';
import { text, toggle } from '../../settings/kinds.js';
import { setting } from '../../settings/setting.js';
import { pushStep } from '../../settings/steps.js';
import { onlyOne, type Target } from '../../settings/target.js';
import { VERBS } from '../../settings/verbs.js';
import { type Call, command } from '../command.js';
import { atEach } from '../each-target.js';
import { PLANNING } from '../flags.js';
import { describeLogEntry, describeStatus } from '../formats/service.js';
import { present } from '../present.js';

const service = () => import('../../operations/service.js');

/** Of a target's locations, only those that it pushes to hold services. */
async function servicesOf<S extends object>(call: Pick<Call<S, object>, 'args' | 'resolver'>): Promise<Target<S>[]> {
  const all = (await call.resolver()).targets(...call.args);
  const services = all.filter(({ location, pushed }) => location.kind === 'ssh' && (all.length === 1 || pushed));
  if (services.length > 0) return services;
  throw new UsageError('Name an ssh:// location, or a target that pushes to one.', {
    hint: 'For example: ssh://deploy@web1/opt/app',
  });
}

export const bundle = command({
  examples: ['bundle dist --out site.tar.gz', 'bundle server --out app.tar.gz --exec "node main.js" --port 8080'],
  settings: VERBS.bundle,
  flags: { out: setting(text('<file>'), 'the .tar.gz to write'), ...PLANNING },
  async run(call) {
    const [{ bundle }, resolver] = await Promise.all([import('../../operations/bundle.js'), call.resolver()]);
    const settings = resolver.withGiven(resolver.written());
    const [source, out] = [call.args[0] ?? settings.source, call.flags.out];
    const example = 'For example: shipmark bundle dist --out site.tar.gz';
    if (source === undefined) throw resolver.missing('Name the folder to bundle.', example);
    if (out === undefined) throw new UsageError('Name the bundle with --out.', { hint: example });
    return present(call, (context) => bundle(source, out, settings, context));
  },
});

export const push = command({
  examples: [
    'push dist ssh://deploy@web1/opt/site --name site --port 8080',
    'push server ssh://web1/opt/shop --exec "node main.js" --domain shop.example.com',
    'push server ssh://web1/opt/app ssh://web2/opt/app --exec "node main.js" --port 8080 --health /healthz',
  ],
  settings: VERBS.push,
  flags: PLANNING,
  async run(call) {
    const [{ push }, resolver] = await Promise.all([import('../../operations/push.js'), call.resolver()]);
    const [source, ...hosts] = call.args;
    return present(call, (context) => push(pushStep(resolver, source, hosts), context));
  },
});

export const status = command({
  examples: ['status ssh://deploy@web1/opt/app', 'status --target production --json'],
  settings: VERBS.status,
  flags: { exitCode: setting(toggle, 'exit 3 when it is not running or not served, or when hosts differ') },
  async run(call) {
    const targets = await servicesOf(call);
    const statusOf = (await import('../../operations/fleet.js')).fleetStatus(targets, call.session);
    return atEach(targets, async (target) => {
      const found = await statusOf(target);
      const status = call.flags.exitCode && (!found.running || found.served === false || found.differs) ? 3 : 0;
      return { json: { version: 1, ...found }, text: describeStatus(found, call.session.paint), status };
    });
  },
});

export const restart = command({
  examples: ['restart ssh://deploy@web1/opt/app', 'restart --target production'],
  settings: VERBS.restart,
  flags: PLANNING,
  async run(call) {
    const [{ restart }, targets] = await Promise.all([service(), servicesOf(call)]);
    return present(call, (context) => targets.map((target) => restart(target, context)));
  },
});

export const exec = command({
  examples: [
    'exec ssh://deploy@web1/opt/app -- node migrate.js',
    "exec --target production -- sh -c 'ls $SHIPMARK_SHARED'",
  ],
  settings: VERBS.exec,
  async run({ args, flags, session, resolver }) {
    const dashes = process.argv.indexOf('--');
    const words = dashes < 0 ? args.slice(1) : process.argv.slice(dashes + 1);
    const named = args.slice(0, args.length - words.length);
    const target = onlyOne(await servicesOf({ args: named, resolver }), 'exec runs on one host.');
    const shown = {
      stdout: (chunk: Buffer) => void process.stdout.write(chunk),
      stderr: (text: string) => void process.stderr.write(text),
    };
    try {
      const streams = { input: process.stdin, ...(!flags.json && shown) };
      const ran = await (await service()).exec(target, words, streams, session);
      return { json: { version: 1, ...ran }, status: ran.status };
    } finally {
      // An input that is still open would keep this process alive.
      process.stdin.destroy();
    }
  },
});

export const logs = command({
  examples: ['logs ssh://deploy@web1/opt/app --follow', 'logs ssh://web1 --name app --since "1 hour ago"'],
  settings: VERBS.logs,
  async run(call) {
    const { given, flags, session } = call;
    const targets = await servicesOf(call);
    if (given.follow && flags.json) throw new UsageError('--follow never ends, so it cannot print one JSON document.');
    if (given.follow) onlyOne(targets, '--follow watches one host.');
    return atEach(targets, async (target) => {
      const found = await (await service()).logs(target, session, (entry) => session.print(describeLogEntry(entry)));
      return { json: { version: 1, ...found }, text: found.entries.map(describeLogEntry).join('\n') };
    });
  },
});

export const remove = command({
  examples: [
    'remove ssh://deploy@web1/opt/app',
    'remove ssh://deploy@web1/opt/app --delete-data --whatif',
    'remove s3://my-bucket/old --site',
    'remove --preview pr-12',
  ],
  settings: VERBS.remove,
  flags: PLANNING,
  async run(call) {
    if (call.given.site || call.given.preview !== undefined) {
      const { siteRemovals } = await import('./previews.js');
      return present(call, (context) => siteRemovals(call, context));
    }
    const [{ remove }, targets] = await Promise.all([service(), servicesOf(call)]);
    return present(call, (context) => targets.map((target) => remove(target, context)));
  },
});
