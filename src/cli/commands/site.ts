// Commands for a site on this machine.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { UsageError } from '../../model/problem.js';
import { text } from '../../settings/kinds.js';
import { previewed } from '../../settings/previews.js';
import type { Resolver } from '../../settings/resolver.js';
import { setting } from '../../settings/setting.js';
import { asFirstDeploy, type Target, unlessWrong } from '../../settings/target.js';
import { type SettingsFor, VERBS } from '../../settings/verbs.js';
import { parseLocation } from '../../stores/parse-location.js';
import { command } from '../command.js';
import { PLANNING } from '../flags.js';
import { present } from '../present.js';

export const init = command({
  examples: ['init', 'init dist --to s3://my-bucket/site --ci'],
  settings: VERBS.init,
  flags: PLANNING,
  async run(call) {
    const { init } = await import('../../operations/init.js');
    return present(call, (context) =>
      init({ ...call.given, source: call.args[0], manifest: call.flags.manifest }, context),
    );
  },
});

export const build = command({
  examples: ['build dist --out public', 'build assets --out public/assets --asset-map rev-manifest.json'],
  settings: VERBS.build,
  flags: { out: setting(text('<dir>'), 'a new or empty folder, or one that an earlier build made'), ...PLANNING },
  async run(call) {
    const [{ build }, resolver] = await Promise.all([import('../../operations/build.js'), call.resolver()]);
    const settings = resolver.withGiven(resolver.written());
    const [source, out] = [call.args[0] ?? settings.source, call.flags.out];
    const example = 'For example: shipmark build dist --out public';
    if (source === undefined) throw resolver.missing('Name the folder to build.', example);
    if (out === undefined) throw new UsageError('Name the output folder with --out.', { hint: example });
    return present(call, (context) => build(source, out, settings, context));
  },
});

export const serve = command({
  examples: ['serve dist --port 8080', 'serve dist --base /docs/ --spa', 'serve --target preview'],
  settings: VERBS.serve,
  async run({ args, given, flags, session, resolver }) {
    const resolved = await resolver();
    const { location, settings } = folderToServe(args[0], resolved);
    const previews = settings.previews ?? unlessWrong(() => previewed(resolved).previews);
    const options = { ...settings, previews, state: given.state ?? settings.state, verbose: flags.verbose };
    const { url, close } = await (await import('../../operations/serve.js')).serve(location, options, session);
    session.printJson({ version: 1, url });
    session.print(`Serving ${location.label} at ${session.paint('cyan', url)}`);
    if (!session.signal.aborted) await once(session.signal, 'abort');
    await close();
    return {};
  },
});

/** The folder that was named; or else what the manifest deploys to, once that exists; or else its source. */
function folderToServe(
  named: string | undefined,
  resolver: Resolver<SettingsFor<'serve'>>,
): Target<SettingsFor<'serve'>> {
  if (named !== undefined)
    return resolver.source(resolver.names.includes(named) && existsSync(named) ? `./${named}` : named);
  const settings = resolver.withGiven(asFirstDeploy(resolver.written()));
  const [to, source] = [settings.to, settings.source].map((text) => (text === undefined ? text : parseLocation(text)));
  if (to?.kind === 'folder' && (existsSync(to.path) || source?.kind !== 'folder')) return { location: to, settings };
  if (source?.kind === 'folder') return { location: source, settings: { ...settings, state: undefined } };
  throw resolver.missing('There is no folder to serve.', 'Name one, as in `shipmark serve dist`, or set `source`.');
}
