import { describe, expect, test } from 'vitest';
import { createCache } from '../../src/http/index.js';
import { application, as, cacheContract, holding, user } from './cache-contract.js';

describe('in memory', () => cacheContract((options) => Array(2).fill(createCache(options))));

test('memory is bounded, and what is forgotten only costs a run of the handler', async () => {
  const { state, a } = await application([createCache({ user, memory: 4000 })]);
  const held = as('u1', holding(await a.get('/0', as('u1'))));
  for (let page = 1; page <= 30; page++) await a.get(`/${page}`, as('u1'));
  expect([(await a.get('/30', held)).status, state.reads]).toEqual([304, 31]);
  expect([(await a.get('/0', held)).status, state.reads]).toEqual([304, 32]);
});

test('wrong options are refused at once', async () => {
  const cache = createCache();
  expect(() => createCache({ redis: 'redis://127.0.0.1' })).toThrow('must be a client');
  expect(() => createCache({ redis: { eval() {} }, prefix: '{a}' })).toThrow('cannot hold braces');
  expect(() => cache.route({ invalidate: {} })).toThrow('Did you mean "invalidates"?');
  expect(() => cache.route({ tags: 'points' })).toThrow('must be an array');
  expect(() => cache.route({ remember: '5m' })).toThrow('must be a number');
  for (const what of ['/points', ['/points'], { url: '/points' }]) {
    await expect(cache.invalidate(what)).rejects.toThrow('Say what to invalidate');
  }
});
