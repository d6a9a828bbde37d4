import fs from 'node:fs';
import { expect, test } from 'vitest';
import { projectRoot, start } from '../support/command.js';
import { scratch } from '../support/files.js';
import { listening } from '../support/http.js';
import { holding } from './cache-contract.js';

/** Runs the program under a heading of docs/http.md, against the built package. */
function example(heading) {
  const section = fs.readFileSync(`${projectRoot}docs/http.md`, 'utf8').split(`### ${heading}\n`)[1];
  const cwd = scratch({ 'main.mjs': /```js\n(.*?)```/s.exec(section)[1], 'public/index.html': 'home' });
  fs.mkdirSync(`${cwd}/node_modules`);
  fs.symlinkSync(projectRoot, `${cwd}/node_modules/shipmark`, 'junction');
  fs.symlinkSync(`${projectRoot}node_modules/express`, `${cwd}/node_modules/express`, 'junction');
  return listening(start(process.execPath, ['main.mjs'], { cwd, env: { PORT: '0' } }));
}

test('the node:http example', async () => {
  const { get, post } = await example('With node:http');
  expect((await get('/', holding(await get('/')))).status).toBe(304);
  const held = holding(await get('/api/visits'));
  expect((await get('/api/visits', held)).status).toBe(304);
  await post('/api/visits');
  expect((await get('/api/visits', held)).text).toBe('{"visits":1}');
});

test('the Express example', async () => {
  const { get, post, put } = await example('With Express');
  const one = { Authorization: 'Bearer one', 'Content-Type': 'application/json' };
  expect((await get('/')).text).toBe('home');

  const held = holding(await get('/api/points', one));
  expect((await get('/api/points', { ...one, ...held })).status).toBe(304);
  expect((await get('/api/points', held)).status).toBe(401);
  await post('/api/purchases', one, '{"points":5}');
  expect((await get('/api/points', { ...one, ...held })).text).toBe('[5]');
  expect((await get('/api/points', { Authorization: 'Bearer two' })).text).toBe('[]');

  const condition = { ...one, 'If-Match': (await get('/api/notice', one)).headers.etag };
  expect((await put('/api/notice', condition, '{"text":"first"}')).status).toBe(204);
  expect((await put('/api/notice', condition, '{"text":"second"}')).status).toBe(412);
  expect((await get('/api/time', one)).headers['cache-control']).toBe('no-store');
});
