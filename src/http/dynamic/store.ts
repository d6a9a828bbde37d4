/**
 * Where validators are remembered. They are kept in groups: one for each resource and one for each tag.
 *
 * A group has a random stamp, and invalidating the group deletes it. A validator holds the stamps that were read
 * before its handler ran, and counts only while they all stand. So a response that raced with a write is never
 * trusted, and neither is one whose stamp was evicted.
 */
export interface ValidatorStore {
  /** The group's stamp, made if there is none and good for at least `life` milliseconds more, and one entry. */
  read(group: string, name: string, life: number): Promise<{ stamp: string; entry?: string }>;
  write(group: string, name: string, entry: string, life: number): Promise<void>;
  /** Never fails: a store that cannot be reached must see to it later. */
  invalidate(group: string): Promise<void>;
  /** False while another owner has the lock. It lapses after `life` milliseconds. */
  lock(group: string, owner: string, life: number): Promise<boolean>;
  unlock(group: string, owner: string): Promise<void>;
}

/** The store cannot be reached, so the request runs without it. */
export class StoreDown extends Error {}

export function unlessDown(error: unknown): undefined {
  if (error instanceof StoreDown) return undefined;
  throw error;
}
