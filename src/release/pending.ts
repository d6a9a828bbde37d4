import type { PurgeOptions } from '../cdn/purge-paths.js';
import type { Content } from '../model/content.js';
import type { Context } from '../model/context.js';
import type { Headers } from '../model/headers.js';
import type { Plan } from '../model/plan.js';
import { errorMessage } from '../model/problem.js';
import type { Sides } from '../model/sides.js';
import type { Snapshot } from '../model/snapshot.js';
import { StoredContent } from '../stores/stored-content.js';
import { applyWork } from './apply/apply-work.js';
import { removeSpentIntent } from './apply/note-intent.js';
import type { CommitOrder } from './commit-order.js';
import { requireSeal, type Seal, sealOf } from './plan/seal.js';
import { plainForm } from './plan/stored-form.js';
import type { Work } from './plan/work.js';
import { sidesOf } from './sides.js';
import type { Release } from './state/head.js';
import { type ReleaseSummary, summarise } from './state/history.js';
import { Lock, type LockOptions } from './state/lock.js';
import { HEAD_PATH, INTENT_PATH, LOCK_PATH } from './state/record.js';
import type { EarlierMemo, MemoKeeper } from './state/record-memo.js';
import { closeSite, type Site } from './state/site.js';
import { type Survey, surveySite } from './state/survey.js';

export interface Applied {
  /** What was done. It differs from the plan made beforehand only if another run released in between. */
  plan: Plan;
  /** The release that is live now. */
  release: ReleaseSummary;
}

export interface ApplyOptions {
  /** Wraps the writes, while the lock is held. Not called when the plan has no changes. */
  around?(write: () => Promise<void>, plan: Plan): Promise<void>;
  /** Takes the lock and calls `around` although the plan has no changes. */
  evenUnchanged?: boolean;
  /** Refuses to apply anything but the plan that has this seal. */
  seal?: Seal;
  /** Leaves the intent in place, so that the same command would finish this one, until `conclude` is called. */
  leaveUnfinished?: boolean;
}

/** One side of a change, for diffs. */
export interface Version {
  size: number;
  headers?: Headers;
  secret?: boolean;
  content: Content;
}

export interface Versions {
  before?: Version;
  after?: Version;
}

export type Planner = (survey: Survey) => Promise<Work>;

interface PendingOptions extends LockOptions {
  purge?: PurgeOptions;
  memo?: MemoKeeper;
  order?: CommitOrder;
  onMemo?(memo?: EarlierMemo): void;
  discard?(): void;
}

/** A plan that has been made and not yet run. It holds connections open until it is closed. */
export class Pending {
  private changed: Map<string, Work['writes'][number] | Work['removals'][number]> | undefined;

  private constructor(
    readonly site: Site,
    private survey: Survey,
    private work: Work,
    private readonly planner: Planner,
    private readonly options: PendingOptions,
    private readonly context: Context,
  ) {}

  /** Takes over the site, and closes it if planning fails. `also` is other work whose failure should end the wait. */
  static async plan(
    site: Site,
    planner: Planner,
    options: PendingOptions,
    context: Context,
    also?: unknown,
  ): Promise<Pending> {
    const stop = (): void => void closeSite(site);
    context.signal.addEventListener('abort', stop);
    try {
      context.signal.throwIfAborted();
      const [survey] = await Promise.all([surveySite(site, options.onMemo), also]);
      const work = await planner(survey);
      for (const warning of work.warnings ?? []) context.reporter.warn(warning);
      return new Pending(site, survey, work, planner, options, context);
    } catch (error) {
      options.discard?.();
      await closeSite(site);
      throw error;
    } finally {
      context.signal.removeEventListener('abort', stop);
    }
  }

  get plan(): Plan {
    return this.work.plan;
  }

  get notes(): readonly string[] {
    return this.work.notes ?? [];
  }

  /** The release that is live once this is applied. */
  get release(): ReleaseSummary {
    return summarise(this.work.head.releases[0] as Release);
  }

  seal(): Seal {
    return sealOf(this.site, this.survey, this.work);
  }

  requireSeal(saved: Seal): void {
    requireSeal(saved, this.seal());
  }

  /** The whole site, now and as planned. `local` spares downloading the files that it has too. */
  sides(local?: Snapshot): Sides {
    return sidesOf(this.site.files, this.survey, this.work, local);
  }

  /** What a changed path holds now, and what it will. */
  versions(path: string): Versions {
    this.changed ??= new Map([...this.work.removals, ...this.work.writes].map((change) => [change.path, change]));
    const change = this.changed.get(path);
    const file = change && 'file' in change ? change.file : undefined;
    const found = change?.found;
    const content = found && new StoredContent(this.site.files, found.object);
    const asRecorded = found?.owned && found.hash === found.owned.hash ? found.owned : undefined;
    const stored = content && { size: content.size, headers: found.headers, secret: found.owned?.secret, content };
    const before = stored && asRecorded ? { ...plainForm({ ...asRecorded, content }), headers: found.headers } : stored;
    return { before, after: file && { ...plainForm(file), headers: file.headers } };
  }

  async apply({ around, evenUnchanged, leaveUnfinished, seal }: ApplyOptions = {}): Promise<Applied> {
    const { site, options, context } = this;
    if (seal) this.requireSeal(seal);
    // With nothing to do and nobody else at work, not even the lock is written.
    if (this.work.needed || evenUnchanged || options.order?.owesNote || this.survey.stateObjects.has(LOCK_PATH)) {
      const locked = async (lock: Lock, isOutdated?: boolean): Promise<void> => {
        if (isOutdated) await this.planAgain();
        if (seal) this.requireSeal(seal);
        const { survey, work } = this;
        const { purge, memo } = options;
        const write = async (): Promise<void> => {
          if (work.needed) await applyWork({ site, survey, work, lock, purge, memo, leaveUnfinished, context });
        };
        if (around && (evenUnchanged || work.plan.changes.length > 0)) await around(write, work.plan);
        else await write();
        if (options.order?.owesNote) await options.order.note(site, this.release.id);
      };
      await Lock.hold(site.state, options, context, locked, () => this.isOutdated());
    }
    return { plan: this.plan, release: this.release };
  }

  /** Never fails, as the work is done. */
  async conclude(): Promise<void> {
    const { site, options, context } = this;
    try {
      await Lock.hold(site.state, options, context, () => removeSpentIntent(site.state));
    } catch (error) {
      context.reporter.warn({
        message: `${site.files.location.label} still counts this run as unfinished. ${errorMessage(error)}`,
        hint: '`shipmark prune` there clears that.',
      });
    }
  }

  async close(): Promise<void> {
    this.options.discard?.();
    await closeSite(this.site);
  }

  /** Any run that has written since the survey has changed the head or left an intent. */
  private async isOutdated(): Promise<boolean> {
    const { stateObjects, headTag } = this.survey;
    if (stateObjects.has(LOCK_PATH)) return true;
    const [head, intent] = await Promise.all([HEAD_PATH, INTENT_PATH].map((path) => this.site.state.stat(path)));
    return head?.tag !== headTag || intent?.tag !== stateObjects.get(INTENT_PATH)?.tag;
  }

  private async planAgain(): Promise<void> {
    this.survey = await surveySite(this.site);
    this.work = await this.planner(this.survey);
    this.changed = undefined;
  }
}
