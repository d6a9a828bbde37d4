import { matchGlobs } from '../model/globs.js';
import { isPartialPath, isStatePath, PRIVATE_NAME } from '../model/paths.js';
import type { Problem } from '../model/problem.js';
import { someOf } from '../text/wording.js';

export interface SelectionOptions {
  /** Globs for files that are not part of the site. */
  exclude?: readonly string[];
  /** Globs for files to publish although they look private. */
  include?: readonly string[];
}

const CLUTTER = /(^|\/)(\.DS_Store|Thumbs\.db|desktop\.ini|\._[^/]*|__MACOSX\/.*|\.shipmark\/.*)$/i;

/** Decides which of a source's files belong to the site. */
export class Selection {
  private readonly includesAny: boolean;
  private readonly excluded;
  private readonly included;
  private readonly withheld = new Set<string>();

  constructor({ exclude, include = [] }: SelectionOptions) {
    this.excluded = matchGlobs(exclude);
    this.included = matchGlobs(include);
    this.includesAny = include.length > 0;
  }

  /** False for a large folder of which nothing is taken. */
  enters(folder: string): boolean {
    return this.includesAny || !/(^|\/)\.git\/objects$/.test(folder);
  }

  takes(path: string): boolean {
    if (isStatePath(path) || isPartialPath(path) || this.excluded(path)) return false;
    const secret = PRIVATE_NAME.exec(path);
    if (!(secret || CLUTTER.test(path)) || this.included(path)) return true;
    if (secret) this.withheld.add(path.slice(0, secret.index + secret[0].length));
    return false;
  }

  /** For a folder that cannot be read, with its slash: whether a file in it would be taken. */
  takesFrom(folder: string): boolean {
    return this.takes(`${folder}file`);
  }

  /** True when a harmless name is a link to something private. */
  hides(path: string, target: string): boolean {
    return PRIVATE_NAME.test(target) && !this.included(path);
  }

  warning(): Problem | undefined {
    if (this.withheld.size === 0) return undefined;
    return {
      message: `Left out what looks private: ${someOf([...this.withheld].sort(), 5)}.`,
      hint: 'Name it with --include to publish it, or with --exclude to silence this.',
    };
  }
}
