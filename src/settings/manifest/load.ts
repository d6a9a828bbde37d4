import { dirname, isAbsolute, join } from 'node:path';
import type { Environment } from '../../model/context.js';
import { type Problem, UsageError } from '../../model/problem.js';
import { localLocation, parseLocation } from '../../stores/parse-location.js';
import { readSavedText } from '../../text/saved-text.js';
import { suggest } from '../../text/suggestion.js';
import { relocateAll } from '../kinds.js';
import { overlay, type Settings } from '../layers.js';
import type { Relocate, Table } from '../setting.js';
import { relocateCommand } from '../table/hooks.js';
import { STEPS, TARGET } from '../verbs.js';
import { type KeyPath, parseSettings, type SettingsDocument } from './document.js';
import { explainIssues, type Issue, keyName, valueAt } from './issues.js';
import { manifestSchema, tableOf, type WrittenTarget } from './schema.js';
import { expandVariables } from './variables.js';

export interface LoadedManifest {
  file: string;
  targets: string[];
  /** What it asks for that is left undone. */
  warnings?: readonly Problem[];
  /**
   * The top level with a target laid over it. Paths in it lead from the working folder. With `needed`, a key that
   * is not in that table is left out if its variable is not set.
   */
  settings(target?: string, needed?: Table): Settings;
  /** Whether a target or one of its steps has this key itself. */
  writes?(target: string, key: string): boolean;
}

export async function loadManifest(file: string, env: Environment): Promise<LoadedManifest> {
  const document = parseSettings(await readSavedText(file, 'manifest'), file);
  const fail = ({ path, message, hint }: Issue): UsageError =>
    new UsageError(message, { file, line: document.lineOf(path), hint });
  const { value, filled, unset, unsupported } = expandVariables(document.value ?? {}, env);
  for (const { written, path } of unsupported) {
    throw fail({
      path,
      message: `${written} is not a form of variable that a manifest has.`,
      hint: 'Write ${NAME} or ${NAME:-default}, or $${ for the text ${.',
    });
  }

  // A variable that only another target needs may stay unset.
  const needsUnset = (path: KeyPath): boolean => unset.some((variable) => keyName(variable.path) === keyName(path));
  const issue = convertTypes(value, document, filled).find(({ path }) => !needsUnset(path));
  if (issue) throw fail(issue);

  const targets = Object.keys(valueAt(value, ['targets']) ?? {});
  return {
    file,
    targets,
    writes(name, key) {
      const target = valueAt(value, ['targets', name]) as WrittenTarget;
      return [target, ...(target.steps ?? [])].some((layer) => key in layer);
    },
    settings(name, needed) {
      if (name !== undefined && !targets.includes(name)) {
        throw new UsageError(`There is no target "${name}".`, { file, hint: suggest(name, targets) });
      }
      const usable = structuredClone(value) as WrittenTarget & { $schema?: string; targets?: Record<string, object> };
      for (const variable of unset.filter(({ path }) => path[0] !== 'targets' || path[1] === name)) {
        const above = variable.path.slice(0, depthOfSetting(variable.path));
        const key = String(variable.path[above.length]);
        if (needed === undefined || key === 'to' || key in needed) throw fail(notSet(variable));
        if (!(key in STEPS)) Reflect.deleteProperty(valueAt(usable, above) as object, key);
      }
      const { targets: written = {}, $schema: _schema, ...top } = usable;
      const read = (layer: unknown): WrittenTarget => relocated(manifestSchema.parse(layer), file);
      const [base, target] = [read(top), name === undefined ? {} : read(written[name])];
      // A target that names its own destination does not also run the top level's steps.
      if (target.to) base.steps = undefined;
      return overlay(base, target);
    },
  };
}

/** How many keys of a path lead to the top level, target or step that holds the setting. */
function depthOfSetting(path: KeyPath): number {
  const target = path[0] === 'targets' ? 2 : 0;
  return path[target] === 'steps' && path.length > target + 2 ? target + 2 : target;
}

function notSet({ name, path }: { name: string; path: KeyPath }): Issue {
  const message = `${keyName(path)} needs the environment variable ${name}, which is not set.`;
  return { path, message, hint: `Set it, or give a default: \${${name}:-value}.` };
}

/** In a manifest, paths lead from its own folder and may be written with backslashes. */
function relocated({ steps, ...target }: WrittenTarget, file: string): WrittenTarget {
  const folder = dirname(file);
  const relocate: Relocate = (written, what) => {
    if (/^~([/\\]|$)/.test(written)) return what === 'file' ? localLocation(written).path : written;
    if (/^[a-z][a-z0-9+.-]+:/i.test(written)) return written;
    const path = written.replaceAll('\\', '/');
    if (isAbsolute(path) || folder === '.') return path;
    // Once it has a folder in front, a mistyped remote location would pass for a local one, and the reverse.
    if (what === 'location') parseLocation(path, folder);
    return join(folder, path).replace(/^(?=[^./\\:][^/\\:]*[.@])/, './');
  };
  const moved = steps?.map((step) => {
    const local = relocateAll(step, tableOf(step), relocate);
    return 'run' in local ? relocateCommand(local, relocate) : local;
  });
  return { ...relocateAll(target, TARGET, relocate), ...(moved && { steps: moved }) };
}

/** Variables give text where a number may be wanted, and YAML gives numbers where text is. Returns what is left. */
function convertTypes(value: unknown, document: SettingsDocument, filled: readonly KeyPath[]): Issue[] {
  const variables = new Set(filled.map(keyName));
  const convert = ({ path, expected }: Issue): unknown => {
    const found = valueAt(value, path);
    if (typeof found === 'number')
      return expected === 'string' || expected === 'array' ? document.writtenAt(path) : undefined;
    if (typeof found !== 'string' || !variables.has(keyName(path))) return undefined;
    if (expected === 'boolean') return { true: true, false: false }[found];
    return (expected === 'number' || expected === 'int') && /^-?\d+(\.\d+)?$/.test(found) ? Number(found) : undefined;
  };
  keepWrittenNumbers(value, [], document);
  for (let converted = true; ; ) {
    const issues = explainIssues(manifestSchema.safeParse(value).error?.issues ?? [], value, manifestSchema);
    if (!converted || issues.length === 0) return issues;
    converted = false;
    for (const issue of issues) {
      const replacement = convert(issue);
      if (replacement === undefined || issue.path.length === 0) continue;
      Reflect.set(valueAt(value, issue.path.slice(0, -1)) as object, issue.path.at(-1) ?? '', replacement);
      converted = true;
    }
  }
}

/** Free-form values are text, so a version such as 1.10 must not turn into 1.1. */
function keepWrittenNumbers(value: unknown, path: KeyPath, document: SettingsDocument): void {
  if (typeof value !== 'object' || value === null) return;
  const freeForm = ['metadata', 'set', 'env'].includes(String(path.at(-1))) && path.at(-2) !== 'targets';
  for (const [name, item] of Object.entries(value)) {
    const below = [...path, Array.isArray(value) ? Number(name) : name];
    if (typeof item === 'number' && (freeForm || name === 'default'))
      Reflect.set(value, name, document.writtenAt(below) ?? item);
    else keepWrittenNumbers(item, below, document);
  }
}
