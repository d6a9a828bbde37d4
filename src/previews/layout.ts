import type { Location } from '../model/location.js';
import { UsageError } from '../model/problem.js';
import { parseLocation } from '../stores/parse-location.js';
import { LABEL } from './label.js';

export interface PreviewsOptions {
  /** Where each lives, with `{name}` in it. */
  to?: string;
  /** Where each is served, with `{name}` in it. */
  url?: string;
  /** How long one stays after its last deploy. */
  days?: number;
}

export interface Preview {
  name: string;
  location: Location;
  /** Its folder in the parent, with a slash at the end. */
  path: string;
  url?: string;
}

/** A preview as it is listed. */
export interface PreviewSummary {
  name: string;
  url?: string;
  location: string;
  /** When it was last deployed to. */
  time: string;
  expires: string;
}

/** How a server finds a preview by the host name of a request. */
export interface PreviewsByHost {
  /** A regular expression for the host name, whose one group is the label. */
  source: string;
  /** The same names, as DNS and certificates write them. */
  wildcard: string;
  /** What stands before and after the label in a preview's path, which starts with a slash in the parent. */
  around: [string, string];
}

export const NOINDEX_HEADER = ['X-Robots-Tag', 'noindex'] as const;

const NAME = '{name}';
const DEFAULT_DAYS = 14;
const EXAMPLE = 'For example: previews: { to: "s3://my-previews/{name}", url: "https://{name}.preview.example.com" }';

/** Where previews lie: side by side, in one parent location. */
export class PreviewLayout {
  readonly parent: Location;
  readonly days: number;
  /** A preview's folder in the parent, with `{name}` in it. */
  readonly pattern: string;
  private readonly to: string;
  private readonly url: string | undefined;

  constructor({ to, url, days = DEFAULT_DAYS }: PreviewsOptions = {}) {
    if (to === undefined) throw new UsageError('Say where previews live, with `previews.to`.', { hint: EXAMPLE });
    this.to = to.replaceAll('\\', '/').replace(/\/+$/, '');
    const [before = '', ...after] = this.to.split(NAME);
    const above = before.slice(0, before.lastIndexOf('/') + 1);
    if (after.length !== 1 || above.endsWith('://') || /\.zip$/i.test(this.to)) {
      throw new UsageError('`previews.to` must hold {name} once, in the name of a folder.', { hint: EXAMPLE });
    }
    if (
      url !== undefined &&
      !(url.includes(NAME) && /^https?:\/\//.test(url) && URL.canParse(url.replaceAll(NAME, 'a')))
    ) {
      throw new UsageError('`previews.url` must be an http or https address that holds {name}.', { hint: EXAMPLE });
    }
    this.parent = parseLocation(above || '.');
    this.pattern = `${this.to.slice(above.length)}/`;
    this.url = url;
    this.days = days;
  }

  at(label: string): Preview {
    const fill = (text: string): string => text.replaceAll(NAME, label);
    return {
      name: label,
      location: parseLocation(fill(this.to)),
      path: fill(this.pattern),
      url: this.url && fill(this.url),
    };
  }

  /** Undefined unless the first part of the `url`'s host name tells the previews apart. */
  get byHost(): PreviewsByHost | undefined {
    const [, start = '', end = '', domain] =
      /^https?:\/\/([\w-]*)\{name\}([\w-]*)(\.[\w.-]+)/.exec(this.url?.toLowerCase() ?? '') ?? [];
    if (domain === undefined) return undefined;
    const around = `/${this.pattern.slice(0, -1)}`.split(NAME) as [string, string];
    return { source: `^${start}(${LABEL})${end}${domain.replaceAll('.', '\\.')}$`, wildcard: `*${domain}`, around };
  }

  /** The label of the preview that would lie in this folder of the parent. */
  labelIn(folder: string): string | undefined {
    const [start = '', end = ''] = this.pattern.slice(0, this.pattern.indexOf('/')).split(NAME);
    const label = folder.slice(start.length, folder.length - end.length);
    return folder === start + label + end && new RegExp(`^${LABEL}$`).test(label) ? label : undefined;
  }
}
