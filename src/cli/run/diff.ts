import { compareLocations } from '../../jobs/diff.js';
import { parseLocation } from '../../stores/location.js';
import type { WhatifFlags } from '../commands/shared-options.js';
import { planAsMarkdown, planAsText } from '../report/plan.js';
import { addDiffs } from '../report/text-diff.js';
import type { Run } from '../session.js';
import { settingsFor } from '../settings.js';

export const runDiff: Run<WhatifFlags> = async ([a = '', b = ''], flags, session) => {
  const comparison = await compareLocations(
    parseLocation(a),
    parseLocation(b),
    await settingsFor(flags, session),
    session,
  );
  try {
    const plan = flags.diff ? await addDiffs(comparison.plan, comparison.versions) : comparison.plan;
    return {
      json: plan,
      text: planAsText(plan, flags.verbose, session),
      markdown: planAsMarkdown(`${a} against ${b}`, plan, flags.verbose),
      status: flags.exitCode && plan.changes.length > 0 ? 3 : 0,
    };
  } finally {
    await comparison.close();
  }
};
