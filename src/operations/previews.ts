// Listing previews, and taking them away: by name, or because they have expired.
import type { Context } from '../model/context.js';
import type { Location } from '../model/location.js';
import { type Plan, planOf } from '../model/plan.js';
import { errorMessage, ShipmarkError } from '../model/problem.js';
import { labelOf } from '../previews/label.js';
import { type Preview, PreviewLayout, type PreviewSummary } from '../previews/layout.js';
import { findPreviews, MARK_PATH, type MarkedPreview, readMark } from '../previews/marks.js';
import { planRemoval, removeSite } from '../release/remove-site.js';
import { type Site, withSite } from '../release/state/site.js';
import type { SettingsFor } from '../settings/verbs.js';
import type { Operation, Planned } from './operation.js';

type Options = SettingsFor<'previews'> & { lockTimeout?: number };

const WHOLE = { everything: true, last: MARK_PATH };

const summarise = ({ name, url, location, time, expires }: MarkedPreview): PreviewSummary => ({
  name,
  url,
  location: location.label,
  time,
  expires,
});

/** The place where previews live. */
export class Previews {
  readonly layout: PreviewLayout;

  constructor(
    private readonly options: Options,
    private readonly context: Context,
  ) {
    this.layout = new PreviewLayout(options.previews);
  }

  /** A target's `state` is production's. A preview always keeps its own. */
  open<T>(location: Location, work: (site: Site) => Promise<T>): Promise<T> {
    return withSite(location, { ...this.options, state: undefined }, this.context, work);
  }

  /** The latest first. */
  list(): Promise<MarkedPreview[]> {
    return this.open(this.layout.parent, ({ files }) => findPreviews(files, this.layout, this.context.reporter));
  }

  markOf(preview: Preview): Promise<MarkedPreview | undefined> {
    return this.open(this.layout.parent, ({ files }) => readMark(files, preview, this.layout.days));
  }

  /** With `time`, only if the preview has not been deployed to since then. */
  take(preview: Preview, time?: string): Promise<Plan> {
    return this.open(this.layout.parent, async ({ files: parent }) => {
      const isStillWanted = async (): Promise<boolean> => {
        const marked = await readMark(parent, preview, this.layout.days);
        return marked !== undefined && (time ?? marked.time) === marked.time;
      };
      const options = { lockTimeout: this.options.lockTimeout, ...WHOLE };
      const plan = await this.open(preview.location, (site) => removeSite(site, options, this.context, isStillWanted));
      // On a disk this takes the empty folder too, which the preview's own store cannot.
      await parent.remove([`${preview.path}${MARK_PATH}.gone`, `${preview.path}.gone`]);
      return plan;
    });
  }
}

export async function previews(options: Options, context: Context): Promise<PreviewSummary[]> {
  return (await new Previews(options, context).list()).map(summarise);
}

/** A preview that is not there is no failure, as a pull request may close without ever having had one. */
export function removePreview(name: string, options: SettingsFor<'remove'>, context: Context): Operation {
  const place = new Previews(options, context);
  const preview = place.layout.at(labelOf(name));
  const facts = { preview: { name: preview.name, location: preview.location.label } };
  const plan = async (): Promise<Planned> => {
    if (!(await place.markOf(preview))) {
      const summary = `There is no preview ${preview.name}.`;
      return { plan: planOf([], 0), facts, forecast: summary, apply: async () => ({ summary }) };
    }
    const { plan } = await place.open(preview.location, (site) => planRemoval(site, WHOLE, context));
    const apply = async () => ({ plan: await place.take(preview), summary: `Removed the preview ${preview.name}.` });
    return { plan, facts, differs: true, apply };
  };
  return { title: `Remove the preview ${preview.name}`, to: [preview.location], quiet: true, plan };
}

/** Adds the removal of expired previews to other work. A failure in it is a warning, and the next run tries again. */
export async function withExpiry(
  planned: Planned,
  options: Options,
  asOf: number,
  context: Context,
  spared?: string,
): Promise<Planned> {
  const place = new Previews(options, context);
  const orWarn = (what: string) => (error: unknown) => {
    if (!(error instanceof ShipmarkError) || context.signal.aborted) throw error;
    context.reporter.warn({ message: `${what} ${errorMessage(error)}`, hint: error.hint });
  };
  const all = await place.list().catch(orWarn('Expired previews cannot be looked for.'));
  const expired = (all ?? []).filter(({ name, expires }) => name !== spared && Date.parse(expires) <= asOf);
  if (expired.length === 0) return planned;
  const details = expired.map(({ name, time }) => ({
    text: `Remove the expired preview ${name}, last deployed on ${time.slice(0, 10)}.`,
  }));
  return {
    ...planned,
    facts: { ...planned.facts, expired: expired.map(summarise) },
    details: [...(planned.details ?? []), ...details],
    differs: true,
    async apply(seal) {
      const done = (await planned.apply?.(seal)) ?? {};
      for (const preview of expired) {
        await place.take(preview, preview.time).catch(orWarn(`The expired preview ${preview.name} is still there.`));
      }
      return done;
    },
  };
}
