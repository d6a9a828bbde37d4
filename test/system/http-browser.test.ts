import fs from 'node:fs';
import http from 'node:http';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../support/browser.js';
import { projectRoot, shipmarkJson, startShipmark } from '../support/command.js';
import { scratch } from '../support/files.js';
import { listening, serving } from '../support/http.js';

let browser: Awaited<ReturnType<typeof launchChromium>>;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

/** The deployed example behind `shipmark serve`, and a relay that notes all that really crosses the wire. */
async function deployedExample() {
  const cwd = scratch();
  fs.cpSync(`${projectRoot}templates/example`, `${cwd}/site`, { recursive: true });
  const deploy = () => shipmarkJson(['deploy', 'site', '--to', 'live'], { cwd });
  await deploy();
  const server = await listening(startShipmark(['serve', 'live', '--port', '0'], { cwd }));
  const log = [];
  const { origin } = await serving(({ url, headers }, response) => {
    http.get(server.origin + url, { headers, agent: false }, (answer) => {
      log.push(`${answer.statusCode} ${url.replace(/\.[0-9a-f]{10}\./, '.HASH.')}`);
      answer.pipe(response.writeHead(answer.statusCode, answer.rawHeaders));
    });
  });
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  return {
    log,
    async change(path, from, to) {
      const file = `${cwd}/site/${path}`;
      fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(from, to));
      await deploy();
    },
    async open() {
      const page = await context.newPage();
      await page.goto(origin, { waitUntil: 'networkidle' });
      return page;
    },
  };
}

async function loadLazyChunk(page) {
  await page.click('button');
  await page.waitForSelector('tbody tr');
}

test('a second visit asks only for the page, and a changed image costs only what names it', async () => {
  const { log, open, change } = await deployedExample();
  const visit = async () => {
    const page = await open();
    await loadLazyChunk(page);
    await page.close();
    return log.splice(0).sort();
  };
  const assets = [
    'css/site.HASH.css',
    'img/logo.HASH.svg',
    'img/waves.HASH.svg',
    'js/main.HASH.js',
    'js/visit.HASH.js',
  ];
  expect(await visit()).toEqual(['', ...assets].map((path) => `200 /${path}`));
  expect(await visit()).toEqual(['304 /']);

  await change('img/waves.svg', '#6cc3e0', '#e06cc3');
  expect(await visit()).toEqual(['200 /', '200 /css/site.HASH.css', '200 /img/waves.HASH.svg']);
});

test('a tab that was open before a deploy still gets its lazy chunk', async () => {
  const { open, change } = await deployedExample();
  const page = await open();
  await change('js/visit.js', "'the network'", "'the wire'");
  await loadLazyChunk(page);
  expect(await page.textContent('tbody')).toContain('the network');
});
