import fs from 'node:fs';
import { gunzipSync, inflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { fingerprint } from '../../src/fingerprint/fingerprint.js';
import { planRollback } from '../../src/library/functions.js';
import { shipmark, shipmarkJson } from '../support/command.js';
import { readTree, scratch, writeTree } from '../support/files.js';
import { deploy, newPlace } from './deploying.js';

// The real functions, counted.
vi.mock('../../src/fingerprint/fingerprint.js', { spy: true });
vi.mock('../../src/fingerprint/scan/facts.js', { spy: true });
beforeEach(() => void vi.clearAllMocks());

/** Makes a file large enough for a memo of its own. */
const FILLER = `/* ${'filler é '.repeat(3000)} */`;

const SITE = {
  'index.html': `<!doctype html><p>${FILLER}<link rel="stylesheet" href="site.css"><script src="app.js"></script>`,
  'staff.html': `<!doctype html><p>${FILLER}<img src="merger-with-acme.png"><img src="https://intranet.example/q.png">`,
  'site.css': `${FILLER} a { background: url(logo.png) }`,
  'app.js': `${FILLER} fetch('/salaries-2031.json');`,
  'logo.png': 'logo',
};

describe('a second deploy', () => {
  it('of the same source fingerprints nothing, and warns of the same', async () => {
    const to = newPlace();
    const [first, second] = [await deploy(SITE, to), await deploy(SITE, to)];
    expect(first).toMatchObject({ builds: 1, scans: 4 });
    expect(first.outcome.warnings).toEqual([expect.objectContaining({ file: 'staff.html' })]);
    expect(second).toEqual({ outcome: first.outcome, changes: [], builds: 0, scans: 0 });
    await expect(deploy(SITE, to, { strict: true })).rejects.toThrow(/strict after 1 warning/);
  });

  it('scans only the file that changed, and rewrites those that use it', async () => {
    const to = newPlace();
    await deploy(SITE, to);
    const edited = { ...SITE, 'site.css': `b {} ${SITE['site.css']}` };
    const second = await deploy(edited, to);
    expect(second).toMatchObject({ scans: 1, changes: expect.arrayContaining(['index.html']) });
    expect(second.outcome).toEqual((await deploy(edited, newPlace())).outcome);
    expect(await deploy({ ...edited, 'logo.png': 'new' }, to)).toMatchObject({ builds: 1, scans: 0 });
  });

  it('repairs a rewritten file that was changed or lost, and keeps the memo', async () => {
    const to = newPlace();
    const { outcome } = await deploy(SITE, to);
    writeTree(to, { 'index.html': 'defaced' });
    fs.rmSync(`${to}/site.css`);
    expect(await deploy(SITE, to)).toMatchObject({ outcome: { released: outcome.released }, builds: 1, scans: 0 });
    expect(await deploy(SITE, to)).toMatchObject({ changes: [], builds: 0 });
  });

  it('after a rollback brings the newer files back', async () => {
    const [to, newer] = [newPlace(), { ...SITE, 'logo.png': 'new' }];
    await deploy(SITE, to);
    const { outcome } = await deploy(newer, to);
    await (await planRollback(to)).apply();
    expect((await deploy(newer, to)).outcome).toEqual(outcome);
  });

  it('does not take a file with a parameter set in it for what the build made', async () => {
    const to = newPlace();
    const parameters = [{ name: 'logo', entries: [{ files: 'site.css', pattern: 'background' }] }];
    await deploy(SITE, to, { parameters, set: { logo: 'mask' } });
    expect(readTree(to)['site.css']).toContain('mask');
    expect((await deploy(SITE, to)).outcome).toEqual((await deploy(SITE, newPlace())).outcome);
  });
});

describe('a memo', () => {
  it('serves a release that holds more than the build made', async () => {
    const [to, files] = [newPlace(), { ...SITE, _redirects: '/docs/old /docs/staff.html' }];
    const { outcome } = await deploy(files, to, { base: '/docs/' });
    const made = (await fingerprint.mock.results[0].value).snapshot.files;
    expect(outcome.released.length).toBeGreaterThan(made.size);
    expect(await deploy(files, to, { base: '/docs/' })).toEqual({ outcome, changes: [], builds: 0, scans: 0 });
  });

  it.each([
    { mode: 'query' },
    { base: '/docs/' },
    { attributes: ['data-src'] },
    { sri: true },
    { keepNames: ['*.css'] },
  ])('is void under %j', async (options) => {
    const to = newPlace();
    await deploy(SITE, to);
    expect(await deploy(SITE, to, options)).toMatchObject({ builds: 1, scans: 4 });
  });

  it('is void for another build of shipmark', async () => {
    const to = newPlace();
    await shipmarkJson(['deploy', scratch(SITE), '--to', to]);
    expect(await deploy(SITE, to)).toMatchObject({ changes: [], builds: 1, scans: 4 });
  });

  const outlineOf = (to) => `${to}/.shipmark/releases/${fs.readdirSync(`${to}/.shipmark/releases`)[0]}`;
  const partsOf = (to) => fs.readdirSync(`${to}/.shipmark/parts`).map((name) => `${to}/.shipmark/parts/${name}`);

  it('that is lost or damaged only costs time, and is written again', async () => {
    const to = newPlace();
    const { outcome } = await deploy(SITE, to);
    for (const part of partsOf(to)) fs.rmSync(part);
    fs.writeFileSync(outlineOf(to), fs.readFileSync(outlineOf(to), 'utf8').replace('"outcome":"', '"outcome":"AAAA'));
    expect(await deploy(SITE, to)).toEqual({ outcome, changes: [], builds: 1, scans: 4 });
    await deploy({ ...SITE, 'logo.png': '2' }, to);
    expect(await deploy({ ...SITE, 'logo.png': '3' }, to)).toMatchObject({ scans: 0 });
  });

  it("shows a stranger none of the source's text", async () => {
    const to = newPlace();
    await deploy(SITE, to);
    const outline = fs.readFileSync(outlineOf(to));
    const stored = [outline, Buffer.from(JSON.parse(outline).build.outcome, 'base64')];
    stored.push(...partsOf(to).map((part) => gunzipSync(fs.readFileSync(part))));
    expect(stored).toHaveLength(3);
    const inflated = (bytes) => {
      try {
        return inflateRawSync(bytes).toString();
      } catch {
        return '';
      }
    };
    const readings = stored.flatMap((bytes) => [
      bytes.toString(),
      ...Array.from({ length: 64 }, (_, start) => inflated(bytes.subarray(start))),
    ]);
    expect(readings.join()).not.toMatch(/merger|intranet|salaries/);
  });
});

it('the command prints the same for a remembered build as for a cold one', async () => {
  const [source, to] = [scratch(SITE), newPlace()];
  const run = async (...flags) => {
    const { stdout, stderr } = await shipmark(['deploy', source, '--to', to, '--json', ...flags]);
    return { fingerprint: JSON.parse(stdout).fingerprint, stderr };
  };
  const cold = await run();
  expect(cold.fingerprint.unhashed).not.toEqual([]);
  expect(await run()).toEqual(cold);
});

const NAMES = [
  'index.html',
  'a/page.html',
  'a/one.css',
  'two.css',
  'one.js',
  'a/two.js',
  'sw.js',
  'x.png',
  'a/x.png',
  'd.json',
];
const FORMS = {
  html: [
    (url) => `<img src="${url}">`,
    (url) => `<link rel="stylesheet" href="${url}">`,
    (url) => `<script type="module" src="${url}"></script>`,
    (url) => `<script>fetch("${url}")</script>`,
    (url) => `<style>a{b:url(${url})}</style><a href="${url}">é</a>`,
    () => '<meta charset="iso-8859-2">',
  ],
  css: [(url) => `@import "${url}";`, (url) => `a{b:url('${url}?v#f')}`],
  js: [
    (url) => `import "${url}";`,
    (url) => `new URL('${url}', import.meta.url);`,
    (url) => `load("${url}");`,
    () => 'if (/one\\.css$/i.test(link.href)) img.src = img.src.replace(/x\\.png/, "y.png");',
    (url) => `navigator.serviceWorker.register("${url}");`,
  ],
  json: [(url) => `"${url}"`],
  png: [String],
};

const content = fc.record({
  large: fc.integer({ min: 0, max: 3 }).map(Boolean),
  legacy: fc.integer({ min: 0, max: 5 }).map((n) => n === 5),
  links: fc.array(fc.tuple(fc.nat(), fc.constantFrom(...NAMES, 'gone.png')), { maxLength: 3 }),
});

function bytesOf(name, { large, legacy, links }) {
  const forms = FORMS[name.split('.').at(-1)];
  const text = links.map(([form, target]) => forms[form % forms.length](`/${target}`)).join('\n');
  const start = name.endsWith('.html') ? '<!doctype html>' : '';
  return Buffer.from(`${start}${large ? FILLER : ''}\n${text}`, legacy ? 'latin1' : 'utf8');
}

const settings = fc.record(
  {
    mode: fc.constant('query'),
    sri: fc.constant(true),
    originals: fc.constant(false),
    assetUrl: fc.constant('https://cdn.example/'),
    assetMap: fc.constant(true),
    keepNames: fc.constant(['**/*.css']),
    headers: fc.constant([{ match: '**/*.html', cacheControl: 'no-cache' }]),
  },
  { requiredKeys: [] },
);

const name = fc.constantFrom(...NAMES);
const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ write: name, content }) },
  { weight: 1, arbitrary: fc.record({ remove: name.filter((path) => path !== 'index.html') }) },
  { weight: 1, arbitrary: fc.record({ copy: name, over: name }) },
  { weight: 1, arbitrary: fc.record({ settings }) },
  { weight: 2, arbitrary: fc.record({ lose: fc.option(fc.nat()) }) },
);

it('an incremental deploy gives exactly the bytes, entries and warnings of a cold one', async () => {
  const saved = { builds: 0, scans: 0 };
  const start = fc.tuple(...NAMES.map(() => content));
  const steps = fc.array(step, { minLength: 4, maxLength: 6 });
  const property = fc.asyncProperty(start, settings, steps, async (contents, first, changes) => {
    const files = Object.fromEntries(NAMES.map((path, index) => [path, bytesOf(path, contents[index])]));
    const to = newPlace();
    let options = first;
    let warm = await deploy(files, to, options);
    for (const change of changes) {
      if (change.write) files[change.write] = bytesOf(change.write, change.content);
      if (change.remove) delete files[change.remove];
      if (files[change.copy]) files[change.over] = files[change.copy];
      const { released } = warm.outcome;
      if (typeof change.lose === 'number') fs.rmSync(`${to}/${released[change.lose % released.length].path}`);
      options = change.settings ?? options;
      warm = await deploy(files, to, options);
      const cold = await deploy(files, newPlace(), options);
      expect(warm.outcome).toEqual(cold.outcome);
      saved.builds += cold.builds - warm.builds;
      saved.scans += cold.scans - warm.scans;
    }
  });
  await fc.assert(property, { seed: 20_261_221, numRuns: 12 });
  expect(saved.builds).toBeGreaterThan(2);
  expect(saved.scans).toBeGreaterThan(60);
}, 120_000);
