import { UsageError } from '../problem.js';
import { suggest } from '../suggestion.js';
import { someOf } from '../wording.js';
import { keyOf, locatorOf, type Parameter, type ParameterEntry, referencesOf } from './declaration.js';
import { originalPath, type SearchedFile } from './places.js';
import type { Given } from './values.js';

/** What one step made of its parameters. Steps inherit them, so only all steps together can tell that one is idle. */
export interface Usage {
  parameters: readonly Parameter[];
  named: readonly Given[];
  searched: readonly SearchedFile[];
}

/** Refuses a value that no step declares. */
export function refuseUnknown(usages: readonly Pick<Usage, 'parameters' | 'named'>[]): void {
  const names = [...new Set(usages.flatMap(({ parameters }) => parameters.map(({ name }) => name)))];
  const unknown = usages.flatMap(({ named }) => named).find((item) => !names.map(keyOf).includes(keyOf(item.name)));
  if (!unknown) return;
  const none = 'None are declared. Declare it under `parameters:` in the manifest, or with --declare-params FILE.';
  const hint = names.length > 0 ? suggest(unknown.name, names) : none;
  throw new UsageError(`Unknown parameter "${unknown.name}".`, { file: unknown.file, line: unknown.line, hint });
}

/** Refuses an entry that matches in no step, and a parameter that goes nowhere. */
export function refuseUnmatched(usages: readonly Usage[]): void {
  const searched = usages.flatMap((usage) => usage.searched);
  const identity = (entry: ParameterEntry): string => JSON.stringify(entry);
  const matched = new Set(
    [...new Set(searched.flatMap(({ places }) => places.map(({ entry }) => entry)))].map(identity),
  );
  for (const { parameters } of usages) {
    const referenced = parameters.flatMap((parameter) => referencesOf(parameter, parameters));
    for (const parameter of parameters) {
      const { name, entries = [] } = parameter;
      const fail = (why: string, hint: string): UsageError =>
        new UsageError(`The parameter "${name}" matches nothing: ${why}.`, { hint });
      if (entries.length === 0 && !parameter.inert && !referenced.includes(parameter)) {
        throw fail('it has no entries', 'Say under `entries` where its value goes.');
      }
      const idle = entries.find((entry) => !matched.has(identity(entry)));
      if (!idle) continue;
      const tried = searched.filter((file) => file.entries.some((entry) => identity(entry) === identity(idle)));
      const paths = [...new Set(tried.map(({ file }) => originalPath(file)))];
      const wanted = idle.scope ?? (idle.files ?? idle.paths)?.join(', ');
      if (paths.length === 0) throw fail(`no file of the source matches ${wanted}`, 'Paths start at its top folder.');
      throw fail(`${locatorOf(idle)} finds nothing in ${someOf(paths)}`, 'Correct the entry, or remove it.');
    }
  }
}
