import { eachAtOnce } from '../machine/concurrency.js';
import { WHOLE_FILE_LIMIT } from '../model/content.js';
import { isPageType } from '../model/describe.js';
import type { SnapshotFile } from '../model/snapshot.js';
import { decodeLeniently, encodePath } from './pattern.js';

// A false link only costs a copy, so no parser is needed. Most end in .html, and are passed over in native code.
const LINK = /\b(?:href|HREF)\s*=\s*(?:"(?![^"#?]*\.html["#?])([^"#?]+)|'([^'#?]+)|([^\t-\r "'#?>]+))/g;
const LISTED = /<loc>\s*([^\t-\r <#?]+)/g;
const SITEMAP = /(^|\/)sitemap[^/]*\.xml$/;

/** Spares reading pages that an earlier search has read. */
export interface LinkMemo {
  /** `sought` stands for what is looked for. */
  worthReading(readers: readonly SnapshotFile[], sought: string): Promise<readonly SnapshotFile[]>;
  /** Hears which files hold all the links that were found. */
  foundIn(linkers: readonly string[]): void;
}

/** Those of the `wanted` paths in the site that a page or a sitemap links to. */
export async function findLinked(
  files: Iterable<SnapshotFile>,
  wanted: ReadonlySet<string>,
  base: string,
  memo?: LinkMemo,
): Promise<Set<string>> {
  const linked = new Set<string>();
  const lastSegment = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
  const names = new Set(Array.from(wanted, lastSegment));
  const settled = new Set<string>();
  const readers = [...files].filter(
    ({ path, headers, size }) => size <= WHOLE_FILE_LIMIT && (isPageType(headers.contentType) || SITEMAP.test(path)),
  );
  const linkers = new Set<string>();
  const unread = (await memo?.worthReading(readers, JSON.stringify([base, ...wanted]))) ?? readers;
  await eachAtOnce(unread, 16, async (file) => {
    if (linked.size === wanted.size) return;
    const isSitemap = SITEMAP.test(file.path);
    // Decoding whole pages as UTF-8 would be most of the work.
    const text = (await (file.content.original ?? file.content).read()).toString('latin1');
    for (const [, double, single, bare] of text.matchAll(isSitemap ? LISTED : LINK)) {
      const link = Buffer.from(double ?? single ?? bare ?? '', 'latin1').toString();
      if (link.endsWith('.html') || settled.has(link) || !names.has(decodeLeniently(lastSegment(link)))) continue;
      if (link.startsWith('/')) settled.add(link);
      const url = URL.parse(link, `http://site${encodePath(base + file.path)}`);
      const path = decodeLeniently(url?.pathname ?? '');
      const own = isSitemap || url?.host === 'site';
      const target = own && path.startsWith(base) ? path.slice(base.length) : undefined;
      if (target === undefined || !wanted.has(target) || linked.has(target)) continue;
      linked.add(target);
      linkers.add(file.path);
    }
  });
  memo?.foundIn([...linkers].sort());
  return linked;
}
