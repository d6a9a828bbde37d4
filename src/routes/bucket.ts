import { bodyOf } from '../model/content.js';
import { CACHE_AND_REVALIDATE } from '../model/headers.js';
import { type Entry, type Snapshot, type SnapshotFile, snapshotOf } from '../model/snapshot.js';
import { responseBlocks, shortPath } from './file-headers.js';
import { findLinked, type LinkMemo } from './links.js';
import { isRedirection, nameOf, REDIRECTS_FILE, type Redirect, type Routes } from './model.js';
import { exactPath } from './pattern.js';
import { candidatesFor, resolve, targetPath } from './resolve.js';
import { Router } from './router.js';

/** True of an object that only stands for a route. Its `source` tells: the page that it copies, or the rules. */
export const isRouteObject = ({ path, source, role }: Entry): boolean =>
  role === 'page' && (source === REDIRECTS_FILE || source === `${path}.html`);

/** A site that was read from a bucket, as it was before it went there. A folder could not hold `a` beside `a/`. */
export function withoutRouteObjects(snapshot: Snapshot): Snapshot {
  const own = [...snapshot.files.values()].filter((file) => !isRouteObject(file));
  return own.length === snapshot.files.size ? snapshot : snapshotOf(own, snapshot.declarations);
}

export interface BucketRoutes {
  snapshot: Snapshot;
  /** What objects cannot express, by name. */
  unmet: string[];
}

/** What is known of the clean URLs that a site needs, without reading its pages. */
export interface KnownLinks {
  /** All that its pages link to. */
  linked?: ReadonlySet<string>;
  /** Those that other pages at the destination may link to. */
  inUse?: readonly string[];
  memo?: LinkMemo;
}

/** Adds the objects that stand for routes. */
export async function withRouteObjects(
  snapshot: Snapshot,
  routes: Routes,
  known: KnownLinks = {},
): Promise<BucketRoutes> {
  const router = new Router(routes);
  const { base } = routes;
  const answerAt = (path: string) =>
    resolve(router, { path: base + path, query: '' }, (name) => snapshot.files.get(name));
  const added = new Map<string, SnapshotFile>();
  const unmet: string[] = [];
  const exposed: string[] = [];
  // On a site that is public by ACLs, a redirect must be as public as the pages.
  const { acl } = (snapshot.files.get('index.html') ?? snapshot.files.get(REDIRECTS_FILE))?.headers ?? {};
  const rewrites = routes.redirects.filter(({ status }) => !isRedirection(status));
  const clean = await cleanUrlsOf(snapshot, routes, known);
  // These answer other URLs too: after `/a.html /a 301!`, a redirect in the page's place would lead to itself.
  const needed = new Set(targets(rewrites).flatMap((path) => candidatesFor(path, routes).map(({ file }) => file)));
  for (const path of clean) if (!(await answerAt(path)).rule) needed.add(`${path}.html`);

  for (const rule of routes.redirects) {
    const path = exactPath(rule.from);
    const plain = path !== undefined && !rule.from.host && rule.query.length === 0 && rule.status < 400;
    let whole = plain;
    for (const key of plain ? keysFor(path.slice(base.length)) : []) {
      // An index page answers for its folder too, so the rule must hold there.
      const folder = /(^|\/)index\.html$/.test(key) ? shortPath(key) : key;
      const [atFolder, atKey] = [await answerAt(folder), await answerAt(key)];
      const answer = atFolder.kind === 'missing' ? atKey : atFolder;
      const existing = snapshot.files.get(key);
      if (answer.rule !== rule || answer.kind === 'missing') whole &&= !rule.force || atKey.rule !== rule;
      // A file that a rewrite replaced could not be told from its stand-in, should the site be copied elsewhere.
      else if (existing && (existing.role === 'immutable' || needed.has(key) || answer.kind === 'file')) whole = false;
      else if (answer.kind === 'redirect') added.set(key, redirectPage(key, answer.location, rule.status, acl));
      else {
        const headers = { ...answer.file.headers, ...router.headersInPlaceOf({ path: base + folder }, answer.file) };
        added.set(key, { ...answer.file, path: key, role: 'page', headers, source: REDIRECTS_FILE });
      }
    }
    if (rule.force && rule.status > 400) exposed.push(`${nameOf(rule.written)}, so its files stay public`);
    else if (!whole || ![200, 301, 308].includes(rule.status)) unmet.push(nameOf(rule.written));
  }

  for (const path of clean) {
    const page = !added.has(path) && snapshot.files.get(`${path}.html`);
    if (page) added.set(path, { ...page, path, role: 'page', source: `${path}.html` });
  }

  const names = responseBlocks(routes).flatMap(({ headers }) => headers.map(({ name }) => `the header ${name}`));
  return {
    snapshot:
      added.size > 0 ? snapshotOf([...snapshot.files.values(), ...added.values()], snapshot.declarations) : snapshot,
    unmet: [...exposed, ...(routes.spa ? ['the single-page fallback'] : []), ...new Set(names), ...unmet],
  };
}

const targets = (rules: readonly Redirect[]): string[] => rules.map(({ to }) => targetPath(to.join('')));

/** The clean URLs that are asked for: by the setting, or by a link or a rule that names them. */
async function cleanUrlsOf(
  { files }: Snapshot,
  routes: Routes,
  { linked, inUse = [], memo }: KnownLinks,
): Promise<string[]> {
  const { base, cleanUrls, redirects } = routes;
  const pages = [...files.keys()].filter((path) => /(?<!(^|\/)(index)?)\.html$/.test(path));
  const free = new Set(pages.map(shortPath).filter((path) => !files.has(path)));
  if (cleanUrls !== undefined || free.size === 0) return cleanUrls ? [...free] : [];
  const named = [...targets(redirects), ...redirects.flatMap(({ from }) => exactPath(from) ?? [])];
  const links = linked ?? (await findLinked(files.values(), free, base, memo));
  return [...new Set([...links, ...inUse, ...named.map((path) => path.slice(base.length))])].filter((path) =>
    free.has(path),
  );
}

/** A final slash makes no difference to a rule, and a bucket has a key for each form. */
function keysFor(path: string): string[] {
  if (path === '') return ['index.html'];
  return /\.[A-Za-z]\w{1,4}$/.test(path) ? [path] : [path, `${path}/index.html`];
}

/** Only S3's website endpoint acts on the header, and always with a 301. Everywhere else the page does the work. */
function redirectPage(path: string, location: string, status: number, acl?: string): SnapshotFile {
  const url = location.replaceAll('&', '&amp;');
  const page = `<!doctype html>
<meta charset="utf-8">
<meta name="robots" content="noindex">
<meta http-equiv="refresh" content="0; url=${url}">
<title>Moved</title>
<p>This page is at <a href="${url}">${url}</a>.
`;
  const redirect = status === 301 || status === 308 ? location : undefined;
  const headers = { contentType: 'text/html; charset=utf-8', cacheControl: CACHE_AND_REVALIDATE, redirect, acl };
  return { path, ...bodyOf(Buffer.from(page)), role: 'page', headers, source: REDIRECTS_FILE };
}
