import { createHmac } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { resolveEndpoint } from '../../src/ssh/config.js';
import { fingerprintOf, HostTrust } from '../../src/ssh/host-keys.js';
import { scratch } from '../support/files.js';

const keyOf = (type, fill) =>
  Buffer.concat([Buffer.from([0, 0, 0, type.length]), Buffer.from(type), Buffer.alloc(36, fill)]);
const [key, other] = [keyOf('ssh-ed25519', 1), keyOf('ssh-ed25519', 2)];
const line = (hosts, listed = key) => `${hosts} ssh-ed25519 ${listed.toString('base64')} a comment\n`;
const hashed = (name) => `|1|${btoa('salt')}|${createHmac('sha1', 'salt').update(name).digest('base64')}`;

function trust(text, { port, ...options } = {}) {
  const env = { HOME: scratch({ '.ssh/known_hosts': text }) };
  return HostTrust.load(resolveEndpoint({ host: 'Web.example.test', port }, env), options, env);
}

describe('host keys', () => {
  it.each([
    ['a name in a list', line('a,web.example.test')],
    ['a wildcard', line('w?b.*.test')],
    ['a hashed name', line(hashed('web.example.test'))],
    ['a port', line('[web.example.test]:2222'), 2222],
    ['a hashed port', line(hashed('[web.example.test]:2222')), 2222],
    ['one of two keys', line('*', other) + line('*')],
    ['a file saved on Windows', Buffer.from(`\ufeff# hosts\r\n${line('*').replace('\n', '\r\n')}`, 'utf16le')],
  ])('trusts %s', async (_, text, port) => {
    expect((await trust(text, { port })).objection(key)).toBeUndefined();
  });

  it.each([
    ['an empty file', '', /unknown/],
    ['a comment', `# ${line('*')}`, /unknown/],
    ['a dot taken for a wildcard', line('w.b.example.test'), /unknown/],
    ['an exception', line('*.test,!web.*'), /unknown/],
    ['another port', line('[web.example.test]:2222'), /unknown/],
    ["an authority's key", line('@cert-authority *'), /unknown/],
    ['another key', line('web.example.test', other), /has changed/],
    ['a revoked key', line('*') + line('@revoked *'), /revoked in .*known_hosts:2/],
  ])('refuses %s, and shows the fingerprint', async (_, text, message) => {
    const objection = (await trust(text)).objection(key);
    expect(objection.message).toMatch(message);
    expect(objection.message).toContain(fingerprintOf(key));
  });

  it('takes a pin over known_hosts, but not over a revocation', async () => {
    const pinned = { hostKey: [fingerprintOf(key)] };
    expect((await trust(line('*', other), pinned)).objection(key)).toBeUndefined();
    expect((await trust(line('*', other), pinned)).objection(other).message).toContain('not the pinned one');
    expect((await trust(line('@revoked *'), pinned)).objection(key).message).toContain('revoked');
    await expect(trust('', { hostKey: ['MD5:00:11'] })).rejects.toThrow('not a host key');
  });

  it('asks first for the kind of key that is on record', async () => {
    expect((await trust(line('*', keyOf('ssh-rsa', 3)))).algorithms()[0]).toBe('rsa-sha2-512');
  });
});
