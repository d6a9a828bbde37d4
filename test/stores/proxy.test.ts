import { expect, it } from 'vitest';
import { Tunnel } from '../../src/stores/cloud/proxy.js';

const tunnel = (env) => Tunnel.from(env, () => 1000, new AbortController().signal);

it.each([
  ['', true],
  ['*', false],
  ['example.test', false],
  ['.example.test', false],
  ['*.example.test', false],
  ['other.test, S3.Example.test', false],
  ['s3.example.test:443', false],
  ['s3.example.test:8443', true],
  ['ample.test', true],
])('with NO_PROXY=%s, the proxy carries s3.example.test: %s', (NO_PROXY, carried) => {
  expect(tunnel({ HTTPS_PROXY: 'proxy.test:3128', NO_PROXY }).carries('s3.example.test', 443)).toBe(carried);
});

it.each([
  [{ https_proxy: 'http://a.test:1', HTTPS_PROXY: 'http://b.test:1' }, 'a.test:1'],
  [{ HTTPS_PROXY: '', ALL_PROXY: 'b.test:1' }, 'b.test:1'],
  [{ ALL_PROXY: 'socks5://b.test:1' }, undefined],
  [{ HTTP_PROXY: 'http://b.test:1' }, undefined],
])('%o names the proxy %s', (env, host) => {
  expect(tunnel(env)?.proxy.host).toBe(host);
});
