import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { collect } from '../../model/content.js';
import type { Context } from '../../model/context.js';
import { errorMessage, ShipmarkError } from '../../model/problem.js';
import { ConditionFailed, NO_TAG, type Store } from '../../stores/store.js';
import { writeDocument } from './documents.js';
import { LOCK_PATH } from './record.js';

export interface LockOptions {
  /** Seconds to wait for another holder. */
  lockTimeout?: number;
  /** Milliseconds without a heartbeat after which others may take the lock. */
  lease?: number;
}

const LEASE_MS = 30_000;
const HEARTBEATS_PER_LEASE = 10;

export interface Holder {
  /** Missing when the lock cannot be read, in which case it just expires. */
  owner?: string;
  since?: string;
  beat?: number;
  lease: number;
  tag: string;
  /** Milliseconds since the last heartbeat, by the store's clock, so that machines need not agree on the time. */
  age: number;
}

export async function readLock(store: Store): Promise<Holder | undefined> {
  const download = await store.read(LOCK_PATH, { small: true });
  if (!download) return undefined;
  const text = (await collect(download.body)).toString();
  const holder = { lease: LEASE_MS, tag: download.tag, age: download.age };
  try {
    const { owner, since, beat, lease } = JSON.parse(text);
    return { ...holder, owner, since, beat, lease: lease > 0 ? lease : LEASE_MS };
  } catch {
    return holder;
  }
}

/** The right to write to one location. It is held by a conditional write, and kept by a heartbeat. */
export class Lock {
  private readonly owner = randomUUID();
  private readonly since = new Date().toISOString();
  private readonly lost = new AbortController();
  private readonly lease: number;
  private tag: string | null = null;
  private beats = 0;
  private renewedAt = 0;
  private renewal: Promise<void> | undefined;
  private heartbeat: NodeJS.Timeout | undefined;
  private warned = false;
  private seen: Promise<boolean> | undefined;
  /** Aborted when the lock is lost or the user interrupts. */
  readonly signal: AbortSignal;

  private constructor(
    private readonly store: Store,
    private readonly options: LockOptions,
    private readonly context: Context,
  ) {
    this.lease = options.lease ?? LEASE_MS;
    this.signal = AbortSignal.any([context.signal, this.lost.signal]);
    // Every request under way listens to it.
    setMaxListeners(0, this.signal);
  }

  /** `look` only reads. It runs as soon as the lock is held, and `work` gets its answer. */
  static async hold<T>(
    store: Store,
    options: LockOptions,
    context: Context,
    work: (lock: Lock, seen?: boolean) => Promise<T>,
    look?: () => Promise<boolean>,
  ): Promise<T> {
    const lock = new Lock(store, options, context);
    try {
      await lock.acquire(look);
      return await work(lock, await (lock.seen ?? look?.()));
    } catch (error) {
      throw lock.signal.aborted ? lock.signal.reason : error;
    } finally {
      await lock.release();
    }
  }

  /** Call before each write. Costs nothing while the heartbeat is on time. */
  check(): Promise<void> | undefined {
    this.signal.throwIfAborted();
    // Wall-clock time, because it keeps counting while a machine sleeps.
    return Math.abs(Date.now() - this.renewedAt) < this.lease * 0.7 ? undefined : this.confirm();
  }

  /** Asks the store whether the lock is still ours, and extends it unless that was done a moment ago. */
  async confirm(): Promise<void> {
    this.signal.throwIfAborted();
    this.renewal ??= this.renew().finally(() => {
      this.renewal = undefined;
    });
    await this.renewal;
    this.signal.throwIfAborted();
  }

  private async acquire(look?: () => Promise<boolean>): Promise<void> {
    const { lockTimeout = 300 } = this.options;
    const deadline = performance.now() + lockTimeout * 1000;
    let seen: { tag: string; at: number } | undefined;
    for (;;) {
      this.signal.throwIfAborted();
      const holder = await readLock(this.store);
      const now = performance.now();
      const waiting = seen !== undefined;
      if (holder && holder.tag !== seen?.tag) seen = { tag: holder.tag, at: now };
      if (!holder || Math.max(holder.age, now - (seen?.at ?? now)) > holder.lease) {
        if ((await this.write(holder?.tag ?? null)) && (await this.settle(look))) break;
        continue;
      }
      const held = `${this.store.location.label} is locked by another run${holder.since ? `, since ${holder.since}` : ''}.`;
      if (now >= deadline) {
        const hint = `Wait longer with --lock-timeout. A lock whose run has died expires in ${holder.lease / 1000} s, and \`shipmark unlock\` breaks it now.`;
        throw new ShipmarkError(held, { hint });
      }
      if (!waiting) this.context.reporter.note(`${held} Waiting up to ${lockTimeout} s.`);
      await sleep(Math.min(this.lease / 30, deadline - now), undefined, { signal: this.signal });
    }
    // A missed heartbeat is no failure by itself: `check` insists on one before the lease runs out.
    this.heartbeat = setInterval(() => this.confirm().catch(() => {}), this.lease / HEARTBEATS_PER_LEASE);
  }

  /** Where conditions are not atomic, several writers can get through, and the last of them wins after a pause. */
  private async settle(look?: () => Promise<boolean>): Promise<boolean> {
    const { conditions, location } = this.store;
    if (conditions?.areAtomic) {
      const probes = [null, NO_TAG].map((ifTag) => this.put(ifTag).catch(unlessConditionFailed));
      const seen = look?.();
      const [tags] = await Promise.all([Promise.all(probes), seen?.catch(() => {})]);
      if (tags.some((tag) => tag !== undefined)) conditions.distrust();
      // What was read beside the probes counts only if they show that the lock was ours by then.
      if (conditions.areAtomic) this.seen = seen;
    }
    if (!conditions || conditions.areAtomic) return true;
    if (!this.warned) {
      this.context.reporter.warn({
        message: `${location.label} ignores conditional writes, so two deploys that start together might both take the lock.`,
        hint: 'Let CI run one deploy at a time, or keep the `state` on a store that honours them.',
      });
    }
    this.warned = true;
    await sleep(this.lease / 20, undefined, { signal: this.signal });
    return (await this.readOwn()) !== undefined;
  }

  private async renew(): Promise<void> {
    // Some services take one write a second to an object, and others keep every version of it.
    const isFresh = Math.abs(Date.now() - this.renewedAt) < this.lease / HEARTBEATS_PER_LEASE / 2;
    if (await (isFresh ? this.readOwn() : this.write(this.tag))) return;
    const hint = 'It was broken with `shipmark unlock`, or it expired. Run this again when the other run has finished.';
    this.lost.abort(
      new ShipmarkError(`The lock on ${this.store.location.label} was lost, so this run stopped.`, { hint }),
    );
  }

  /** False when someone else has the lock. */
  private async write(ifTag: string | null): Promise<boolean> {
    const started = Date.now();
    const tag = await this.put(ifTag).catch(unlessConditionFailed);
    if (tag !== undefined) this.tag = tag;
    else {
      // After a lost reply, the repeat of a write fails against the write itself.
      const found = await this.readOwn();
      if (!found) return false;
      if (found.beat !== this.beats) return found.tag !== ifTag && this.write(found.tag);
    }
    this.renewedAt = started;
    return true;
  }

  private put(ifTag: string | null): Promise<string> {
    // The beat makes each write's content, and so its tag, new.
    const lock = { version: 1, owner: this.owner, since: this.since, lease: this.lease, beat: ++this.beats };
    return writeDocument(this.store, LOCK_PATH, Buffer.from(JSON.stringify(lock)), ifTag);
  }

  /** The stored lock, if it is this one. */
  private async readOwn(): Promise<Holder | undefined> {
    const holder = await readLock(this.store);
    if (holder?.owner !== this.owner) return undefined;
    this.tag = holder.tag;
    return holder;
  }

  private async release(): Promise<void> {
    clearInterval(this.heartbeat);
    if (this.beats === 0) return;
    try {
      await this.renewal?.catch(() => {});
      if (await this.readOwn()) await this.store.remove([LOCK_PATH]);
    } catch (error) {
      if (this.tag === null) return;
      const hint = `It expires by itself in ${this.lease / 1000} s.`;
      this.context.reporter.warn({ message: `The lock was not released. ${errorMessage(error)}`, hint });
    }
  }
}

function unlessConditionFailed(error: unknown): undefined {
  if (!(error instanceof ConditionFailed)) throw error;
}
