import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { ValidatorStore } from './store.js';

/** What a key and its place in the cache cost. */
const OVERHEAD = 200;

export class MemoryStore implements ValidatorStore {
  private readonly values: LRUCache<string, string>;
  private readonly locks = new Map<string, { owner: string; until: number }>();

  constructor(memory: number) {
    const sizeCalculation = (value: string): number => value.length + OVERHEAD;
    this.values = new LRUCache({ maxSize: Math.max(1, Math.floor(memory)), sizeCalculation });
  }

  // Nothing needs to expire here: each validator carries its own end, and the least used make room.
  async read(group: string, name: string): Promise<{ stamp: string; entry?: string }> {
    const stamp = this.values.get(group) ?? randomUUID();
    this.values.set(group, stamp);
    return { stamp, entry: this.values.get(`${group}:${name}`) };
  }

  async write(group: string, name: string, entry: string): Promise<void> {
    this.values.set(`${group}:${name}`, entry);
  }

  async invalidate(group: string): Promise<void> {
    this.values.delete(group);
  }

  async lock(group: string, owner: string, life: number): Promise<boolean> {
    const now = performance.now();
    // Oldest first, so this clears away the locks of handlers that never answered.
    for (const [held, { until }] of this.locks) {
      if (until > now) break;
      this.locks.delete(held);
    }
    if (this.locks.has(group)) return false;
    this.locks.set(group, { owner, until: now + life });
    return true;
  }

  async unlock(group: string, owner: string): Promise<void> {
    if (this.locks.get(group)?.owner === owner) this.locks.delete(group);
  }
}
