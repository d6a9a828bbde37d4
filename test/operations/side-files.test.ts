import { expect, it } from 'vitest';
import { deploy } from '../../src/index.js';
import { project } from './project.js';

const FILES = {
  'dist/index.html': '<img src=a.png>',
  'dist/a.png': 'a',
  'down.html': 'Back soon.',
  'other.yaml': 'skip: uploads',
  'package.json': '{ "name": "site" }',
  'values.json': '{ "who": "you" }',
};
const parameters = [{ name: 'who', default: 'me', entries: { files: 'index.html', pattern: '$' } }];

it.each([
  ['deploy --whatif --save-plan www/index.html', 'would be published'],
  ['deploy --whatif --save-plan shipmark.yaml', 'The plan cannot be shipmark.yaml'],
  ['deploy --whatif --save-plan shipmark.json', 'The plan cannot be shipmark.json'],
  ['deploy --whatif --save-plan values.json', 'values.json exists, and is no plan'],
  ['deploy --asset-map package.json', 'The asset map cannot be package.json'],
  ['deploy --whatif --save-plan history/.shipmark/live.json', 'is no plan'],
  ['deploy --whatif --save-plan plan.html --report ./plan.html', 'The report cannot be'],
  ['deploy --report down.html', 'down.html exists, and is no report'],
  ['prune --report dist/index.html', 'is no report'],
  ['deploy --asset-map history', 'which is a folder'],
  ['deploy --asset-map other.yaml', 'is no asset map'],
  ['build --out public --asset-map shipmark.yaml', 'The asset map cannot be'],
  ['deploy --params values.json --asset-map values.json', 'The asset map cannot be'],
  ['deploy --asset-map www/index.html', 'would replace a file of the site'],
  ['deploy --asset-map www/.shipmark/map.json', 'would replace a file of the site'],
  ['deploy --to site.zip --asset-map site.zip', 'would replace a file of the site'],
  ['build --out public --report dist/plan.html', 'into the source, dist'],
  ['bundle --runtime host --out site.tar.gz --report dist/plan.html', 'into the source, dist'],
  ['diff dist www --report www/index.html', 'into the source, www'],
])('`%s` is refused, and changes nothing', async (line, message) => {
  const { json, run, tree } = project(FILES, { source: 'dist', to: './www', state: './history', parameters });
  await json('deploy');
  const before = tree('.', { state: true });
  expect(await run(line)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(tree('.', { state: true })).toEqual(before);
});

it('names the asset map in a plan, and says what is live when it cannot be written', async () => {
  const { run, has } = project(FILES, { source: 'dist', to: './www', assetMap: 'down.html/map.json' });
  expect((await run('deploy --whatif')).stdout).toMatch(/Asset map: .*map.json/);
  const stderr = expect.stringContaining('is live. Only the asset map is not written.');
  expect([await run('deploy'), has('www/index.html')]).toMatchObject([{ status: 1, stderr }, true]);
});

it('refuses the same asset map as a key and as an option', async () => {
  const { cwd, run, read } = project(FILES, { source: 'dist', to: './www', assetMap: 'down.html' });
  expect(await run('deploy')).toMatchObject({ status: 2, stderr: expect.stringContaining('is no asset map') });
  await expect(deploy(`${cwd}/dist`, `${cwd}/www`, { assetMap: `${cwd}/down.html` })).rejects.toThrow(
    'is no asset map',
  );
  expect(read('down.html')).toBe('Back soon.');
});

it.each([
  ['composer.json', '{ "name": "shop/site", "require": { "php": "^8.2" } }'],
  ['manifest.json', '{ "name": "Shop", "start_url": "/" }'],
  ['vercel.json', '{ "$schema": "vercel.schema.json", "cleanUrls": true }'],
  ['key.json', '{ "type": "service_account", "private_key": "secret" }'],
  ['en.json', '{ "Save": "Save", "home.title": "Welcome home" }'],
  ['ru.json', '{ "Привет": "Здравствуйте" }'],
  ['notes.txt', '日本語のメモ'],
  ['imports.json', '{ "chart.js": "https://cdn.test/chart.js" }'],
  ['mail.json', '{ "key": "key-3f9a1c07be" }'],
  ['same.json', '{ "Hello": "Hello" }'],
  ['late.json', `{ ${'"a.png": "a.png", '.repeat(500)} "bye": "Goodbye" }`],
  ['de.json', '{ "Hello.": "Hallo." }'],
  ['redirects.json', '{ "/old.html": "/new.html" }'],
  ['folders.json', '{ "/blog": "/blog/" }'],
  ['help.json', JSON.stringify({ terms: 'word '.repeat(1000) })],
  ['sizes.json', '{ "a.png": "a.png", "b.png": 12 }'],
  ['merged.json', '{\n<<<<<<< HEAD\n  "name": "Shop"\n'],
])('does not take %s for an asset map', async (name, text) => {
  const { run, read } = project({ ...FILES, [name]: text });
  const refusal = { status: 2, stderr: expect.stringContaining(`${name} exists, and is no asset map`) };
  expect(await run(`build dist --out public --asset-map ${name}`)).toMatchObject(refusal);
  expect(read(name)).toBe(text);
});

it.each([
  ['name', []],
  ['query', ['--mode', 'query']],
])('replaces its own asset map of odd names, hashed by %s', async (_, flags) => {
  const odd = ['CNAME', '.htaccess', '日本.png', '画像', 'a b.min.js', 'a.js.map', '100%.png', 'v1.2/font', 'a.'];
  const names = [...odd, ...Array.from({ length: 200 }, (_, index) => `z/${index}.png`)];
  const { json, read } = project(Object.fromEntries(names.map((name) => [`dist/${name}`, '{}'])));
  for (const _ of [1, 2]) await json(['build', 'dist', '--out', 'public', '--asset-map', 'map.json', ...flags]);
  expect(Object.keys(JSON.parse(read('map.json'))).sort()).toEqual(names.sort());
});

it('replaces its own asset map when no name in it has an extension', async () => {
  const { json, read } = project({ 'dist/index.html': 'home', 'dist/CNAME': 'shop.test' });
  for (const _ of [1, 2]) await json('build dist --out public --asset-map map.json');
  expect(JSON.parse(read('map.json'))).toEqual({ CNAME: 'CNAME' });
});

it.each([
  ['that is empty', ''],
  ['from Laravel Mix', '{\n  "/js/app.js": "/js/app.js?id=d41d8cd9"\n}'],
  ['from Sass', '{ "css/site.scss": "css/site-d41d8cd9.css" }'],
  ['from webpack', '{ "main.js": "/static/d41d8cd9.js" }'],
  ['from gulp-rev', '{\n  "a.png": "a-d41d8cd98f.png"\n}'],
  ['whose first name has a quote', JSON.stringify({ 'a"b.png': 'a"b.png' }, null, 2)],
  ['with a merge conflict', '{\n<<<<<<< HEAD\n'],
  ['from PowerShell', Buffer.from('\ufeff{}\r\n', 'utf16le')],
])('replaces an asset map %s', async (_, earlier) => {
  const { json, read } = project({ ...FILES, 'map.json': earlier });
  await json('build dist --out public --asset-map map.json');
  expect(JSON.parse(read('map.json'))).toEqual({ 'a.png': expect.stringMatching(/^a\.\w{10}\.png$/) });
});

it.each([
  ['a deploy', { source: 'dist', to: './www' }],
  ['a package', { source: 'dist', to: 'site.zip' }],
  ['steps', { steps: [{ run: 'true' }, { deploy: 'dist', to: './www' }] }],
])('replaces the plan and the report of %s with later ones', async (_, manifest) => {
  const { json, write, read } = project(FILES, manifest);
  await json('deploy --whatif --save-plan plan.json --report plan.html');
  write({ 'dist/later.html': 'later' });
  await json('deploy --whatif --save-plan plan.json --report plan.html');
  for (const name of ['plan.json', 'plan.html']) expect(read(name)).toContain('later.html');
});

it.each(['www', 'app'])('lets an asset map lie in %s, a destination or the source of a later step', async (folder) => {
  const steps = [
    { deploy: 'dist', to: './www' },
    { sync: 'app', to: './server' },
  ];
  const { json, read } = project({ ...FILES, 'app/main.js': '' }, { steps });
  for (const _ of [1, 2]) await json(`deploy --asset-map ${folder}/map.json`);
  expect(JSON.parse(read(`${folder}/map.json`))).toEqual({ 'a.png': expect.stringMatching(/^a\.\w{10}\.png$/) });
});
