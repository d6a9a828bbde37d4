// Flags that are no settings: they choose the manifest, or say what to do with a plan.
import { choice, file, text, toggle } from '../settings/kinds.js';
import { type SettingsOf, setting } from '../settings/setting.js';

export const COMMON = {
  manifest: setting(file, 'the manifest to use (default: shipmark.yaml, .yml or .json)'),
  target: setting(text('<name>'), 'a target in the manifest'),
  json: setting(toggle, 'print one JSON document'),
  verbose: setting(toggle, 'say more: every change, reference or request'),
};

export const SHOWING = {
  exitCode: setting(toggle, 'exit 3 when there are changes'),
  format: setting(choice('<format>', ['text', 'json', 'markdown']), 'how to print the plan'),
  report: setting(text('<file.html>'), 'also write the plan as a page to look at'),
  comment: setting(toggle, 'keep a comment with the plan on the pull request that this CI job is for'),
};

/** For every command that writes. */
export const PLANNING = {
  whatif: setting(toggle, 'print the plan and write nothing'),
  dryRun: setting(toggle, 'the same as --whatif'),
  ...SHOWING,
};

export const DIFFS = { diff: setting(toggle, 'add text diffs and old and new header values') };

export const SAVING = {
  savePlan: setting(file, 'with --whatif, save the plan for --plan'),
  plan: setting(file, 'apply a saved plan, unless the source or the location has changed'),
};

export type Flags = SettingsOf<typeof COMMON & typeof PLANNING & typeof DIFFS & typeof SAVING> & Places;
type Places = { to?: string; out?: string };
