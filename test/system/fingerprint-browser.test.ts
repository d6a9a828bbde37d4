import { afterAll, beforeAll, expect, test } from 'vitest';
import { digest } from '../fingerprint/built.js';
import { launchChromium } from '../support/browser.js';
import { shipmarkJson } from '../support/command.js';
import { scratch } from '../support/files.js';
import { serveFolder, visit } from '../support/visit.js';

const counted = (name, more = '') => `${more};(globalThis.runs ??= []).push('${name}');`;
const SHEET = '@import "more.css"; body { background: url(../img/dot.svg) }';
const INLINE = `
  import { done } from './js/main.js';
  import 'mapped';
  import 'folder/inside.js';
  const text = await done;
  const colour = getComputedStyle(document.body).color;
  const width = document.querySelector('use').getBBox().width;
  document.body.append([text, colour, width, runs.sort(), 'finished'].join(' '));`;
const MAP = '{ "imports": { "mapped": "./js/mapped.js", "folder/": "./js/folder/" } }';
const ALLOWED = [INLINE, MAP].map((code) => `'${digest('sha256', code)}'`).join(' ');

/** Holds what only a browser can judge: module identity, integrity, policies and origins. */
const SITE = {
  'index.html': `<!doctype html><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="script-src * ${ALLOWED}">
    <link rel="stylesheet" href="/docs/css/site.css" integrity="${digest('sha512', SHEET)}">
    <script type="importmap">${MAP}</script><link rel="modulepreload" href="js/a.js">
    <script src="js/widget.js"></script><script type="module">${INLINE}</script>
    <body><svg><use href="img/dot.svg#dot"/></svg><img src="img/dot.svg"><img srcset="img/café.svg 1x">`,
  'css/site.css': SHEET,
  'css/more.css': 'body { color: rgb(1, 2, 3); background: url(../img/café.svg) }',
  'img/dot.svg': '<svg xmlns="http://www.w3.org/2000/svg"><rect id="dot" width="7" height="7"/></svg>',
  'img/café.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
  'js/main.js': `import './a.js'; import './pages/home.js'; import './folder/inside.js'; import './mapped.js';
    await import('./pages/' + ['home'] + '.js');
    const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
    export const done = new Promise((resolve) => { worker.onmessage = ({ data }) => resolve(data) });`,
  'js/a.js': counted('a', 'import "./b.js"'),
  'js/b.js': counted('b', 'import "./a.js"'),
  'js/pages/home.js': counted('home', 'import "../b.js"'),
  'js/folder/inside.js': counted('inside', 'import "../a.js"'),
  'js/mapped.js': counted('mapped'),
  'js/widget.js': counted('widget', `document.querySelector('script[src$="widget.js"]').src`),
  'js/worker.js': 'import "./a.js"; postMessage(await (await fetch(new URL("./data.txt", import.meta.url))).text())',
  'js/data.txt': 'from the worker',
};

let browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

test.each([
  [''],
  ['--no-originals --sri'],
  ['--mode query --sri'],
  ['--asset-url CDN --sri --no-originals'],
  ['--asset-url CDN --mode query'],
])('each module runs once and every check passes, with "%s"', async (flags) => {
  const out = scratch();
  const site = await serveFolder(out, { base: '/docs/' });
  const cdn = await serveFolder(out, { base: '/cdn/', headers: { 'access-control-allow-origin': '*' } });
  try {
    const given = flags.replace('CDN', cdn.url).split(' ').filter(Boolean);
    await shipmarkJson(['build', scratch(SITE), '--out', out, '--base', '/docs/', '--strict', ...given]);
    const finished = (page) => page.getByText('finished').waitFor();
    const { text, faults, requests } = await visit(browser, `${site.url}index.html`, finished);
    expect([text.trim(), faults]).toEqual([
      'from the worker rgb(1, 2, 3) 7 a,b,home,inside,mapped,widget finished',
      [],
    ]);
    expect(requests.some(({ url }) => url.startsWith(`${cdn.url}js/a.`))).toBe(flags.includes('CDN'));
  } finally {
    site.close();
    cdn.close();
  }
});
