import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { planRollback } from '../../src/library/functions.js';
import { readTree } from '../support/files.js';
import { deploy, newPlace } from './deploying.js';

// The real functions, counted.
vi.mock('../../src/fingerprint/fingerprint.js', { spy: true });
vi.mock('../../src/fingerprint/scan/facts.js', { spy: true });

const digest = (algorithm, text, encoding = 'base64') => createHash(algorithm).update(text).digest(encoding);
const page = (words, body = '') =>
  `<!doctype html><link rel="stylesheet" href="/site.css"><p>${words}</p><img src="logo.png">${body}<script src="app.js"></script>`;

const SITE = {
  'index.html': page('Home'),
  'post.html': page('A typo'),
  'feed.xml': '<feed>A typo</feed>',
  'site.css': 'a { background: url(logo.png) }',
  'app.js': 'console.log(1);',
  'logo.png': 'logo',
};

/** Deploys one after the other, and holds the second to a deploy of the same to a new place. */
async function redeploy(before, after, options) {
  const to = newPlace();
  await deploy({ ...SITE, ...before }, to, options);
  const warm = await deploy({ ...SITE, ...before, ...after }, to, options);
  expect(warm.outcome).toEqual((await deploy({ ...SITE, ...before, ...after }, newPlace(), options)).outcome);
  return warm;
}

describe("an edit of a page's words", () => {
  const edit = { 'post.html': page('No typo,\n<b>déjà</b> <a href="/index.html">vu</a>'), 'feed.xml': '<feed/>' };

  it.each([{}, { mode: 'query' }, { sri: true }, { assetUrl: 'https://cdn.example/' }, { assetMap: true }])(
    'scans that page and builds nothing, under %j',
    async (options) => {
      const warm = await redeploy({}, edit, options);
      expect(warm).toMatchObject({ changes: ['feed.xml', 'post.html'], builds: 0, scans: 1 });
    },
  );

  it('can follow another, and be rolled back', async () => {
    const to = newPlace();
    await deploy(SITE, to);
    await deploy({ ...SITE, ...edit }, to);
    const edited = readTree(to)['post.html'];
    expect(await deploy({ ...SITE, 'post.html': page('Third') }, to)).toMatchObject({ builds: 0 });
    await (await planRollback(to)).apply();
    expect(readTree(to)['post.html']).toBe(edited);
  });
});

describe('the whole site is built again', () => {
  const style = (words) => `p{background:url(logo.png)}/*${words}*/`;
  const withPolicy = (words) =>
    page(
      '',
      `<meta http-equiv="Content-Security-Policy" content="style-src 'sha256-${digest('sha256', style('a'))}'"><style>${style(words)}</style>`,
    );
  const named = `data.${digest('sha256', '[1]', 'hex').slice(0, 10)}.json`;
  const post = (...parts) => ({ 'post.html': page(...parts) });

  it.each([
    ['for a new reference', { 'new.png': 'new' }, post('', '<img src="new.png">')],
    ['for a script that names a file', {}, post('', '<script>load("logo.png")</script>')],
    ['for a warning that moves', post('', '<img src="gone.png">'), post('\n\n', '<img src="gone.png">')],
    ['for inline code that a policy allows', { 'post.html': withPolicy('a') }, { 'post.html': withPolicy('b') }],
    [
      'for a name that only a search finds',
      { 'app.js': 'new URL("t.csv", import.meta.url)', 't.csv': '1' },
      post('<b title="t.csv">'),
    ],
    ['for data that a script fetches', { 'app.js': 'fetch("/d.json")', 'd.json': '[]' }, { 'd.json': '["logo.png"]' }],
    ['for a name that becomes true of its file', { [named]: '[0]' }, { [named]: '[1]' }],
    ['for another encoding', {}, { 'post.html': Buffer.from(page('é'), 'latin1') }],
    [
      'for a file that the asset map hashes',
      { 'd.json': '[]' },
      { 'd.json': '[1]' },
      { assetMap: true, mode: 'query' },
    ],
    [
      'for a page that grows worth compressing',
      { 'index.html': 'a', 'post.html': 'a' },
      { 'post.html': 'word '.repeat(999) },
      { precompress: true },
    ],
    ["for a template's tag", {}, post('{{ "logo.png" }}'), { originals: false }],
  ])('%s', async (_name, before, after, options) => {
    expect(await redeploy(before, after, options)).toMatchObject({ builds: 1 });
  });
});

const URLS = ['/site.css', 'logo.png', './app.js?v#f', '/index.html', 'feed.xml', '/caf%C3%A9.png'];
const TAGS = [
  (url) => `<img src="${url}">`,
  (url) => `<img src=${url}>`,
  (url) => `<img srcset="${url} 1x, logo.png 2x">`,
  (url) => `<script src=${url}></script>`,
  (url) => `<link rel="stylesheet" href="${url}" integrity="sha256-${digest('sha256', SITE['site.css'])}">`,
  (url) => `<a href="${url}">`,
  (url) => `<style>a{b:url(${url})}</style>`,
  (url) => `<p style="a:url(&quot;${url}&quot;)">`,
];
const words = fc.constantFrom('', ' ', '\n', 'é😀', '<p>text</p>', '<!-- note -->', '\r\n\r\n', 'logo.png');
const wording = fc.array(words, { minLength: 5, maxLength: 5 });
const tags = fc.array(fc.tuple(fc.constantFrom(...TAGS), fc.constantFrom(...URLS)), { maxLength: 4 });
const settings = fc.record(
  { mode: fc.constant('query'), sri: fc.constant(true), assetUrl: fc.constant('https://cdn.example/') },
  { requiredKeys: [] },
);

it('any rewording gives exactly the bytes, entries and warnings of a cold deploy', async () => {
  let spared = 0;
  const encodings = fc.constantFrom('utf8', 'utf8', 'utf16le');
  const property = fc.asyncProperty(
    tags,
    wording,
    wording,
    encodings,
    settings,
    async (all, one, two, encoding, options) => {
      const markup = all.map(([tag, url]) => tag(url));
      const text = (between) =>
        `\ufeff<!doctype html>${between[4]}${markup.map((tag, at) => tag + between[at]).join('')}`;
      // What is said of a reference is said of the first page that has it.
      const others = { 'a.html': text(one), 'cafe\u0301.png': 'cup' };
      const post = (between) => ({ 'post.html': Buffer.from(text(between), encoding) });
      const { builds, changes } = await redeploy({ ...others, ...post(one) }, post(two), options);
      if (builds === 0 && changes.length > 0) spared++;
    },
  );
  await fc.assert(property, { seed: 20_261_221, numRuns: 30 });
  expect(spared).toBeGreaterThan(12);
});
