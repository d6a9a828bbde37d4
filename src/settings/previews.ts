import { UsageError } from '../model/problem.js';
import type { Settings } from './layers.js';
import type { Resolver } from './resolver.js';
import type { ResolvedStep } from './steps.js';
import { asFirstDeploy } from './target.js';
import type { SettingsFor } from './verbs.js';

/** The settings that previews are made with: a target's, or those of its first deploy step. */
export function previewed<S extends object>(resolver: Resolver<S>): Settings & S {
  return resolver.withGiven(asFirstDeploy(resolver.written(resolver.implied ?? previewedAmong(resolver))));
}

/** The only target that has previews of its own, or else production. */
function previewedAmong(resolver: Resolver<object>): string | undefined {
  const { names } = resolver;
  const [only, ...more] = names.filter((name) => resolver.writes(name, 'previews'));
  if (only !== undefined && more.length === 0) return only;
  if (names.includes('production')) return 'production';
  if (only === undefined) return undefined;
  throw new UsageError('Several targets have previews.', {
    hint: `Choose among ${[only, ...more].join(', ')} with --target.`,
  });
}

/** `to` is production. No other step of the target runs, as each of them is about production too. */
export function previewStep(
  resolver: Resolver<SettingsFor<'deploy'>>,
  named: string | undefined,
  to: string | undefined,
): ResolvedStep {
  if (to !== undefined && resolver.names.includes(to)) return previewStep(resolver.choosing(to), named, undefined);
  const settings = previewed(resolver);
  const deploy = named ?? settings.source;
  if (deploy === undefined)
    throw resolver.missing('Name the folder to deploy.', 'For example: shipmark deploy dist --preview pr-12');
  return { ...settings, deploy, to: to ?? settings.to } as ResolvedStep;
}
