import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Command } from '../../hooks/command.js';
import { overlaps } from '../../model/location.js';
import { UsageError } from '../../model/problem.js';
import type { Settings } from '../../settings/layers.js';
import type { LoadedManifest } from '../../settings/manifest/load.js';
import type { Part } from './parts.js';
import { isContent, refuseOtherProviders, scriptsOf, warningsOf } from './providers.js';
import { scriptPath } from './scripts.js';
import { readRoot, readSettingsText, required, type Tag } from './xml.js';

const DEFAULT_WAIT = { interval: 1000, attempts: 5 };

type Content = Omit<Part, 'path'>;

/** Reads a Web Deploy manifest as steps. It names no destination, so the command line must. */
export async function loadXmlManifest(file: string): Promise<LoadedManifest> {
  const root = readRoot(await readSettingsText(file, 'manifest'), file);
  checkProviders(root);
  const folder = path.dirname(file);
  const { top, parts } = layOut(new Map(root.children.filter(isContent).map((tag) => [tag, contentOf(tag, folder)])));
  const all = [...parts.values()];

  const steps: object[] = [];
  let group: Tag[] = [];
  const endGroup = (): void => {
    const own = group.flatMap((tag) => parts.get(tag) ?? []);
    const databases = group.filter((tag) => scriptsOf(tag).length > 0);
    const scripts = databases.map((tag) => ({
      ...contentOf(tag, folder),
      isFile: true,
      path: scriptPath(root.children.indexOf(tag), required(tag, 'path').trim()),
      provider: tag.name,
    }));
    // All parts are in each release, so that none deletes another's files; a rule keeps the others waiting.
    const rules = all.filter((part) => !own.includes(part)).map((part) => ({ skipRegex: exactly(part.path) }));
    if (own.length + scripts.length > 0)
      steps.push({ sync: top, rules, parts: all[0]?.path === '' ? undefined : all, scripts });
    group = [];
  };
  for (const tag of root.children) {
    group.push(tag);
    if (!tag.is('runCommand')) continue;
    endGroup();
    steps.push({ ...commandOf(tag), cwd: folder, remote: 'possible' });
  }
  endGroup();
  return {
    file,
    targets: [],
    warnings: warningsOf(root.children),
    settings(target) {
      if (target === undefined) return { steps } as Settings;
      throw new UsageError('A Web Deploy manifest has no targets.', { file, hint: 'Name the destination with --to.' });
    },
  };
}

/** The empty path is the whole site. */
const exactly = (text: string): string => (text === '' ? '.' : `^${text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`);

function checkProviders({ children, place }: Tag): void {
  const parameter = children.find((tag) => tag.is('parameter') || tag.is('setParameter'));
  if (parameter) {
    const hint = 'Pass it with --declare-params or --params.';
    throw new UsageError('This is a parameter file, not a manifest.', { ...parameter.place, hint });
  }
  refuseOtherProviders(children, ['runCommand']);
  if (children.some(isContent)) return;
  const database = children.find((tag) => scriptsOf(tag).length > 0);
  if (database) {
    throw new UsageError(`The script of <${database.name}> runs with a site's first release, and there is no site.`, {
      ...database.place,
      hint: 'Add one, such as <dirPath path="site"/>, or run the script with the database\'s own client.',
    });
  }
  if (children.some((tag) => tag.is('runCommand'))) return;
  throw new UsageError('This manifest names no provider with work to do.', {
    ...place,
    hint: 'Add one, such as <dirPath path="site"/>.',
  });
}

function contentOf(tag: Tag, folder: string): Content {
  const written = required(tag, 'path').trim();
  if (/%\w+%/.test(written) || (path.sep === '/' && /^([a-z]:[\\/]|\\\\)/i.test(written))) {
    throw new UsageError(`The path ${written} of <${tag.name}> cannot be found from this machine.`, {
      ...tag.place,
      hint: "Write a path that leads from the manifest's folder, without %VARIABLES%.",
    });
  }
  const slashed = written.replaceAll('\\', '/');
  const label = path.isAbsolute(slashed) ? slashed : path.join(folder, slashed);
  const location = { kind: 'folder', path: path.resolve(label), label } as const;
  // contentPath names a file as well as a folder.
  const isFile = tag.is('filePath') || (tag.is('contentPath') && isRegularFile(location.path));
  return { location, isFile };
}

const isRegularFile = (file: string): boolean => existsSync(file) && statSync(file).isFile();

/** The paths keep their places below the nearest folder that holds them all. One that lies in another adds nothing. */
function layOut(contents: ReadonlyMap<Tag, Content>): { top: string; parts: Map<Tag, Part> } {
  const outermost = [...contents].filter(([, { location }], index, all) =>
    all.every(([, { location: other }], otherIndex) => {
      const holdsIt = other.path.length - location.path.length || otherIndex - index;
      return holdsIt >= 0 || !overlaps(location, other);
    }),
  );
  const [first] = outermost.map(([, { location, isFile }]) => (isFile ? path.dirname(location.label) : location.label));
  const within = (top: string, { location }: Content): string =>
    path.relative(top, location.path).replaceAll(path.sep, '/');
  let top = first ?? '.';
  while (outermost.some(([, content]) => /^\.\.(\/|$)/.test(within(top, content)))) top = path.join(top, '..');
  return { top, parts: new Map(outermost.map(([tag, content]) => [tag, { ...content, path: within(top, content) }])) };
}

function commandOf(tag: Tag): Command {
  const numbers = (name: string): number[] | undefined => {
    const found = tag
      .attribute(name)
      ?.split(/[;,]/)
      .filter((item) => item.trim())
      .map(Number);
    if (!found?.some(Number.isNaN)) return found;
    throw new UsageError(`${name} must hold numbers.`, { ...tag.place, hint: 'Separate several with semicolons.' });
  };
  const [[interval] = [], [attempts] = [], codes] = ['waitInterval', 'waitAttempts', 'successReturnCodes'].map(numbers);
  const wait = (interval ?? DEFAULT_WAIT.interval) * (attempts ?? DEFAULT_WAIT.attempts);
  return {
    run: required(tag, 'path'),
    timeout: (interval ?? attempts) ? wait / 1000 : undefined,
    success: codes?.length ? (status) => codes.includes(status) : undefined,
  };
}
