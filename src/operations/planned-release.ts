import type { Applied, Pending } from '../release/pending.js';
import type { Seal } from '../release/plan/seal.js';
import type { Planned } from './operation.js';

export type PlannedRelease = Planned & Required<Pick<Planned, 'apply'>>;

/** A pending release as planned work. `apply` may wrap the plain one. */
export function plannedRelease(
  pending: Pending,
  apply: (seal?: Seal) => Promise<Applied> = (seal) => pending.apply({ seal }),
): PlannedRelease {
  const { changes, pruned, state = [] } = pending.plan;
  return {
    plan: pending.plan,
    notes: pending.notes,
    differs: changes.length > 0 || (!pruned && state.some(({ action }) => action === 'discard')),
    versions: (path) => pending.versions(path),
    sides: () => pending.sides(),
    seal: () => pending.seal(),
    async apply(seal) {
      const { plan, release } = await apply(seal);
      return { plan, facts: { release }, summary: `Release ${release.id} is live.` };
    },
  };
}
