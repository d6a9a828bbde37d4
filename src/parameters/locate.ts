import { matchGlobs, type PathTest } from '../snapshot/globs.js';
import type { ParameterEntry } from './declaration.js';
import type { EditableText } from './editable-text.js';
import { jsonSlots } from './json-slots.js';
import type { Slot } from './slot.js';
import { textSlots } from './text-slots.js';
import { xmlSlots } from './xml-slots.js';

/** `folder` is the name of the source's own folder, which Web Deploy's scopes may mention. */
export function filesOf({ files, scope, paths }: ParameterEntry, folder = ''): PathTest {
  if (paths) return (path) => paths.includes(path);
  if (scope === undefined) return matchGlobs(files);
  const pattern = new RegExp(scope, 'i');
  return (path) => {
    const spellings = [path, `/${path}`].map((spelling) => spelling.replaceAll('/', '\\'));
    if (spellings.some((spelling) => pattern.test(spelling))) return true;
    // A scope that matches the folder's name alone would take in every file.
    return !pattern.test(`\\${folder}\\`) && pattern.test(`\\${folder}${spellings[1]}`);
  };
}

export function slotsOf(entry: ParameterEntry, file: EditableText): Slot[] {
  if ('xpath' in entry) return xmlSlots(file, entry.xpath);
  return 'pointer' in entry ? jsonSlots(file, entry.pointer) : textSlots(file, entry);
}
