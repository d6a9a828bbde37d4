// Commands that look at a site or serve it, and make no plan.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { UsageError } from '../../model/problem.js';
import * as history from '../../operations/history.js';
import type { Request } from '../../operations/request.js';
import { keepingReleases, sitesOf } from '../../operations/targets.js';
import { verifySite } from '../../release/verify.js';
import { previewed } from '../../settings/previews.js';
import { asFirstDeploy, type Target, unlessWrong } from '../../settings/target.js';
import type { SettingsFor } from '../../settings/verbs.js';
import { parseLocation } from '../../stores/parse-location.js';
import { describePreviews, describeReleases, describeVerification } from '../formats/releases.js';
import { atEach, type Question } from '../question.js';

export const check: Question<'check'> = {
  examples: ['check dist', 'check dist --base /docs/ --allow-hosts cdn.jsdelivr.net', "check --pages 'shop/**'"],
  async answer({ args, resolver, context }, { verbose }, { paint }) {
    const settings = resolver.withGiven(asFirstDeploy(resolver.written(resolver.implied)));
    const source = args[0] ?? settings.source;
    if (source === undefined) throw resolver.missing('Name the folder to check.', 'For example: shipmark check dist');
    const result = await (await import('../../operations/check.js')).check(source, settings, context);
    const lines = (await import('../../check/lines.js')).checkLines(result, { paint, verbose });
    return { json: result, text: lines.join('\n'), status: result.differences.length > 0 ? 3 : 0 };
  },
};

export const releases: Question<'releases'> = {
  examples: ['releases s3://my-bucket/site', 'releases --target production --json'],
  answer: (request) =>
    atEach(keepingReleases(request), async (target) => {
      const found = await history.releases(target, request.context);
      return { json: { version: 1, releases: found }, text: describeReleases(found, target.location) };
    }),
};

export const verify: Question<'verify'> = {
  examples: ['verify s3://my-bucket/site', 'verify --target production --url https://example.com'],
  answer: (request, { verbose }) =>
    atEach(sitesOf(request), async ({ location, settings }) => {
      const verification = await verifySite(location, settings, request.context);
      const where = `${location.label}${settings.url ? ` and ${settings.url}` : ''}`;
      const text = describeVerification(verification, where, verbose);
      return { json: verification, text, status: verification.differences.length > 0 ? 3 : 0 };
    }),
};

export const previews: Question<'previews'> = {
  examples: ['previews', 'previews --target production --json'],
  async answer({ resolver, context }) {
    const found = await (await import('../../operations/previews.js')).previews(previewed(resolver), context);
    return { json: { version: 1, previews: found }, text: describePreviews(found) };
  },
};

export const hosting: Question<'hosting'> = {
  examples: [
    'hosting nginx ssh://web1/var/www/site > site.conf',
    'hosting cloudfront s3://my-bucket/site > stack.json',
  ],
  async answer({ args: [server = '', named], resolver, context }) {
    const [target, ...more] = resolver.targets(named);
    if (!target || target.pushed || more.length > 0) {
      const hint = 'Name it. A pushed site serves its routes itself.';
      throw new UsageError('hosting is for one folder or bucket.', { hint });
    }
    const configuration = await (await import('../../operations/hosting.js')).hosting(server, target, context);
    const json = server === 'cloudfront' ? JSON.parse(configuration) : { version: 1, configuration };
    return { json, text: configuration.trimEnd() };
  },
};

export const serve: Question<'serve'> = {
  examples: ['serve dist --port 8080', 'serve dist --base /docs/ --spa', 'serve --target preview'],
  async answer(request, { verbose }, session) {
    const [{ resolver }, { location, settings }] = [request, folderToServe(request)];
    const previews = settings.previews ?? unlessWrong(() => previewed(resolver).previews);
    const options = { ...settings, previews, state: resolver.given.state ?? settings.state, verbose };
    const { url, close } = await (await import('../../operations/serve.js')).serve(location, options, session);
    session.printJson({ version: 1, url });
    session.print(`Serving ${location.label} at ${session.paint('cyan', url)}`);
    if (!session.signal.aborted) await once(session.signal, 'abort');
    await close();
    return {};
  },
};

/** The folder that was named; or else what the manifest deploys to, once that exists; or else its source. */
function folderToServe({ args: [named], resolver }: Request<'serve'>): Target<SettingsFor<'serve'>> {
  if (named !== undefined)
    return resolver.source(resolver.names.includes(named) && existsSync(named) ? `./${named}` : named);
  const settings = resolver.withGiven(asFirstDeploy(resolver.written()));
  const [to, source] = [settings.to, settings.source].map((text) => (text === undefined ? text : parseLocation(text)));
  if (to?.kind === 'folder' && (existsSync(to.path) || source?.kind !== 'folder')) return { location: to, settings };
  if (source?.kind === 'folder') return { location: source, settings: { ...settings, state: undefined } };
  throw resolver.missing('There is no folder to serve.', 'Name one, as in `shipmark serve dist`, or set `source`.');
}
