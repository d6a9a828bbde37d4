import fc from 'fast-check';
import { parse } from 'parse5';
import { expect, test } from 'vitest';
import { resolveUrl } from '../../src/fingerprint/resolve.js';
import { attributeTable } from '../../src/fingerprint/scan/attributes.js';
import { scan } from '../../src/fingerprint/scan/scan.js';
import { splice } from '../../src/fingerprint/splice.js';
import { build } from './built.js';

const seed = 20_240_607;
const FOLDERS = ['', 'a/', 'a/é b/'];
const WRITE = {
  css: [(url) => `@import "${url}";`, (url) => `a{b:url('${url}?v#f')}`],
  js: [(url) => `import "${url}"\n`, (url) => `import(\`${url}\`);`, (url) => `new URL('${url}', import.meta.url);`],
  svg: [(url) => `<image href="${url}"/>`],
  png: [],
};

/** Files that refer to each other at random, cycles included, and a page that loads them all. */
const sites = fc
  .array(
    fc.record({
      folder: fc.constantFrom(...FOLDERS),
      type: fc.constantFrom(...Object.keys(WRITE)),
      filler: fc.constantFrom('', ' ', '\r\n', '/* é😀 */'),
      links: fc.array(fc.record({ to: fc.nat(), form: fc.nat(), rooted: fc.boolean() }), { maxLength: 3 }),
    }),
    { minLength: 1, maxLength: 9 },
  )
  .map((nodes) => {
    const paths = nodes.map(({ folder, type }, index) => `${folder}f${index}.${type}`);
    const files = { 'index.html': paths.map((path) => `<img src="${path}">`).join('') };
    const uses = {};
    nodes.forEach(({ folder, type, filler, links }, index) => {
      const used = type === 'png' ? [] : links.map((link) => ({ ...link, path: paths[link.to % paths.length] }));
      const up = `./${folder.replace(/[^/]+/g, '..')}`;
      const write = ({ form, rooted, path }) => WRITE[type][form % WRITE[type].length]((rooted ? '/' : up) + path);
      files[paths[index]] = filler + used.map(write).join(filler);
      uses[paths[index]] = used.map(({ path }) => path);
    });
    return { files, paths, uses };
  });

test('removing the hashes gives back the input, and every hash names a file', async () => {
  const property = fc.asyncProperty(sites, async ({ files, paths, uses }) => {
    const site = await build(files, { originals: false });
    const unhashed = (text) => text.replace(/\.[0-9a-f]{10}(?=\.)/g, '');
    expect(Object.fromEntries(site.paths.map((path) => [unhashed(path), unhashed(site.raw(path))]))).toEqual(files);
    for (const path of paths)
      for (const used of uses[path]) expect(site.raw(site.hashed(path))).toContain(site.hashed(used));
  });
  await fc.assert(property, { seed, numRuns: 100 });
});

test('editing one file renames exactly the files that depend on it', async () => {
  const property = fc.asyncProperty(sites, fc.nat(), async ({ files, paths, uses }, choice) => {
    const edited = paths[choice % paths.length];
    const dependents = new Set([edited]);
    for (const used of dependents) for (const path of paths) if (uses[path].includes(used)) dependents.add(path);
    const [before, after] = [await build(files), await build({ ...files, [edited]: `${files[edited]} ` })];
    expect(new Set(paths.filter((path) => before.hashed(path) !== after.hashed(path)))).toEqual(dependents);
  });
  await fc.assert(property, { seed, numRuns: 100 });
});

test('a URL resolves as the URL standard has it', () => {
  const piece = fc.constantFrom(
    'a',
    'b.png',
    '.',
    '..',
    '/',
    '/',
    '../',
    './',
    '\\',
    '%2e',
    '%20',
    'é',
    '?',
    '#',
    '\n',
  );
  const urls = fc.array(piece, { minLength: 1, maxLength: 8 }).map((pieces) => pieces.join(''));
  const property = fc.property(urls, fc.constantFrom('/', '/x.html', '/d/e/x.css'), (url, from) => {
    const full = URL.parse(url, `https://site.example${from}`);
    expect(resolveUrl(url, from)).toBe(full?.host === 'site.example' ? decodeURI(full.pathname) : undefined);
  });
  fc.assert(property, { seed, numRuns: 5000 });
});

const SOUP = [
  ...[
    '<img src="@">',
    "<IMG alt='>' SRC='@'/>",
    '<img src=@>',
    '<img/src = "@"src="x.png">',
    '<video poster="&#32;@">',
  ],
  ...['<img src="&amp;@">', '<img src="&amp@">', '<img class="a.b" src="@" title="<">', '<img src=', '<img ', '<p a="'],
  ...[
    '<!--',
    '-->',
    '--!>',
    '<!-->',
    '<!',
    '<?',
    '</',
    '<![CDATA[',
    ']]>',
    '<!doctype html>',
    '<',
    '>',
    '"',
    "'",
    ' ',
    '=',
  ],
  ...['<script>', '</script>', '</SCRIPT ', '<script/>', '<style>', '</style>', '<textarea>', '</textarea>', '<title>'],
  ...['</title>', '<xmp>', '</xmp>', '<iframe>', '</iframe>', '<noscript>', '<p>', '</p>', '<div class="a">', '<br/>'],
  ...['<a href="a.html#b">', '</p a=">">', '<svg/>', '<svg><title/><style/></svg>', '<svg><script/><br>', 'text\r\n'],
  ...['<svg><![CDATA[ > <img src="@"> ]]></svg>', '<svg><desc><style><img src="@"></style></desc></svg>'],
  ...['<math><mi><title><img src="@"></title></mi></math>', '<svg><style><img src="@">'],
];

function urlsByParse5(node) {
  const wanted = node.namespaceURI?.endsWith('xhtml') && { img: 'src', video: 'poster' }[node.tagName];
  const own = node.attrs?.filter(({ name }) => name === wanted).map(({ value }) => value.trim()) ?? [];
  return [...own, ...(node.childNodes ?? []).flatMap(urlsByParse5)];
}

test('the HTML scanner agrees with parse5', () => {
  const pages = fc
    .array(fc.constantFrom(...SOUP), { maxLength: 14, size: 'max' })
    .map((pieces) => pieces.map((piece, index) => piece.replaceAll('@', `f${index}.png`)).join(''));
  const named = (urls) => urls.filter((url) => url.includes('.png')).map((url) => url.replaceAll('\r\n', '\n'));
  const property = fc.property(pages, (page) => {
    const found = scan(page, 'html', attributeTable()).references.filter(({ kind }) => kind === 'asset');
    const expected = urlsByParse5(parse(page, { scriptingEnabled: false }));
    expect(named(found.map(({ url }) => url.text))).toEqual(named(expected));
    for (const { url } of found) if (url.text.endsWith('.png')) expect(page.slice(0, url.span().end)).toMatch(/\.png$/);
  });
  fc.assert(property, { seed, numRuns: 10_000 });
});

test('splicing bytes agrees with splicing text, in a used buffer of any size', () => {
  const encoders = {
    'utf-8': (text) => Buffer.from(text),
    'utf-16le': (text) => Buffer.from(text, 'utf16le'),
    'utf-16be': (text) => Buffer.from(text, 'utf16le').swap16(),
  };
  const text = fc.string({ unit: fc.constantFrom('a', 'é', '語', '/') });
  const pieces = fc.array(fc.record({ kept: text, old: text, fresh: fc.string() }), { minLength: 1 });
  const room = fc.option(fc.nat(600), { nil: undefined });
  const encodings = fc.constantFrom(...Object.keys(encoders));
  const property = fc.property(pieces, text, encodings, room, (parts, tail, encoding, size) => {
    const encode = encoders[encoding];
    let [before, after] = ['', ''];
    const edits = parts.map(({ kept, old, fresh }) => {
      const start = encode(before + kept).length;
      [before, after] = [before + kept + old, after + kept + fresh];
      return { start, end: encode(before).length, text: fresh };
    });
    const used = size === undefined ? undefined : Buffer.alloc(size, 0xff);
    expect(splice(encode(before + tail), edits, encoding, used)).toEqual(encode(after + tail));
  });
  fc.assert(property, { seed, numRuns: 1000 });
});
