import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { unlessDown, type ValidatorStore } from './store.js';

const LIFE_MS = 30_000;
const PATIENCE_MS = 10_000;

export type Unlock = () => Promise<unknown>;

/** Takes a group's lock in each store that is up. Undefined when another write has kept it for too long. */
export async function lock(stores: readonly ValidatorStore[], group: string): Promise<Unlock | undefined> {
  const owner = randomUUID();
  const held: ValidatorStore[] = [];
  const unlock = () => Promise.all(held.splice(0).map((store) => store.unlock(group, owner).catch(unlessDown)));
  const deadline = performance.now() + PATIENCE_MS;
  for (const store of stores) {
    for (let pause = 2; ; pause = Math.min(pause * 2, 50)) {
      const taken = await store.lock(group, owner, LIFE_MS).catch(unlessDown);
      if (taken) held.push(store);
      if (taken !== false) break;
      if (performance.now() > deadline) return void (await unlock());
      await sleep(pause);
    }
  }
  return unlock;
}
