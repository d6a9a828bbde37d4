// Files that a run writes beside its work. A slip in the name of one must not cost an input or a live file.
import { existsSync } from 'node:fs';
import { overlaps, refuseInSource } from '../model/location.js';
import { UsageError } from '../model/problem.js';
import type { Operation } from '../operations/operation.js';
import { MANIFEST_NAMES } from '../settings/manifest/find.js';
import { localLocation } from '../stores/parse-location.js';
import type { Flags } from './flags.js';

export function checkSideFiles(
  flags: Flags,
  { assetMap }: { assetMap?: string },
  operations: readonly Operation[],
): void {
  if (flags.savePlan !== undefined && !flags.whatif) {
    const hint = 'Add --whatif, and apply the plan later with --plan.';
    throw new UsageError('--save-plan goes with --whatif.', { hint });
  }
  const sources = operations.flatMap(({ input }) => input?.sources ?? []);
  const read = [flags.manifest ?? [], MANIFEST_NAMES, ...operations.map(({ input }) => input?.files ?? [])].flat();
  for (const [kind, name] of Object.entries({ plan: flags.savePlan, report: flags.report, 'asset map': assetMap })) {
    if (name === undefined) continue;
    const [file, what] = [localLocation(name), `The ${kind} ${name}`];
    const input = read.find((other) => existsSync(other) && overlaps(localLocation(other), file));
    if (input) throw new UsageError(`${what} would replace the input ${input}.`, { hint: 'Name another file.' });
    // A server's templates read the asset map, so it may lie in a destination, or in the source of a later step.
    if (kind === 'asset map') continue;
    refuseInSource(sources, file, `${what} would be written into`);
    if (operations.some(({ to }) => to?.some((location) => overlaps(location, file))))
      throw new UsageError(`${what} would be published.`, { hint: 'Name a file outside the destination.' });
  }
}
