import { afterAll, describe, expect, it, vi } from 'vitest';
import { bodyOf, collect } from '../../src/model/content.js';
import { planRelease } from '../../src/release/release.js';
import { parseLocation } from '../../src/stores/parse-location.js';
import { openSshStore } from '../../src/stores/ssh/store.js';
import { ConditionFailed } from '../../src/stores/store.js';
import { build } from '../fingerprint/built.js';
import { modeContract, storeContract } from '../stores/contract.js';
import { testContext } from '../support/context.js';
import { scratch } from '../support/files.js';
import { startHost } from '../support/linux-host.js';

const host = await startHost(1);
afterAll(() => host.stop());

const open = (path, user = 'plain') =>
  openSshStore(parseLocation(host.url(path, user)), host, testContext({ HOME: scratch() }));
const upload = (text) => ({ ...bodyOf(Buffer.from(text)), headers: {} });

async function using(path, user, work) {
  const store = await open(path, user);
  await work(store).finally(() => store.close());
}

describe('SSH store', () => {
  storeContract((name) => open(`/~/it's $a site/${name}`));
  modeContract((name) => open(`/tmp/modes/${name}`));

  it("does not lock a web server out of another user's file that it replaces", async () => {
    await host.output('mkdir -m 777 /tmp/theirs; cd /tmp/theirs; touch a b; chown www-data: a b; chmod 640 a b');
    await using('/tmp/theirs', 'root', (store) => store.write('a', upload('a')));
    await using('/tmp/theirs', 'plain', (store) => store.write('b', upload('b')));
    expect(await host.output('cd /tmp/theirs; stat -c "%U %a" a b')).toBe('www-data 640\nplain 644');
  });

  it('deletes what it may, and names the rest', async () => {
    await host.output('mkdir -m 777 /tmp/held; cd /tmp/held; mkdir locked; touch a locked/b z');
    await using('/tmp/held', 'plain', async (store) => {
      await expect(store.remove(['a', 'locked/b', 'z'])).rejects.toMatchObject({ paths: ['locked/b'] });
      expect(await store.list()).toMatchObject([{ path: 'locked/b' }]);
    });
  });

  it('writes files that a web server can read, whatever the login script does', async () => {
    await host.output(`sed -i '1i umask 077; echo Welcome; echo Hello >&2' ~/.bashrc`, 'admin');
    await using('/tmp/www/site', 'admin', async (store) => {
      await store.write('a/b.txt', upload('b'));
      expect((await collect((await store.read('a/b.txt')).body)).toString()).toBe('b');
      expect(await store.stat('none')).toBeUndefined();
    });
    expect(await host.output('cat /tmp/www/site/a/b.txt; ls -A /tmp/www/site', 'plain')).toBe('ba');
  });

  it('creates nothing by looking', async () => {
    await using('/tmp/unseen', 'plain', async (store) => {
      await Promise.all([store.list(), store.stat('a'), store.read('a'), store.remove(['a'])]);
    });
    expect((await host.run('test -e /tmp/unseen')).status).toBe(1);
  });

  it('does not take a folder that it may not enter for an empty one', () =>
    using('/root/site', 'plain', async (store) => {
      await expect(store.list()).rejects.toThrow(/Cannot list .*Permission denied/);
      await expect(store.write('a', upload('a'))).rejects.toThrow(/Cannot write a at .*Permission denied/);
    }));

  it('goes past a folder inside that it may not list, and names it, only if asked to', () =>
    using('/tmp/volume', 'plain', async (store) => {
      await store.write('a/b', upload('b'));
      await host.output('mkdir -m700 /tmp/volume/a/lost+found');
      await expect(store.list()).rejects.toThrow(/Permission denied/);
      const denied = [];
      const listed = await store.list([], (folder) => denied.push(folder));
      expect([listed.map(({ path }) => path), denied]).toEqual([['a/b'], ['a/lost+found/']]);
    }));

  it('fails only the copy whose source has changed', () =>
    using('/tmp/copies', 'plain', async (store) => {
      const tag = await store.write('a', upload('a'));
      const copy = (to, expected) => store.copy({ store, path: 'a', size: 1, tag: expected }, to, {});
      const [good, stale] = await Promise.allSettled([copy('good', tag), copy('stale', 'other')]);
      expect(good.value).toBe((await store.stat('good')).tag);
      expect(stale.reason).toBeInstanceOf(ConditionFailed);
      expect(await store.stat('stale')).toBeUndefined();
    }));

  it('releases duplicates and a renamed file without sending them again', async () => {
    const [body, to] = ['x'.repeat(20_000), parseLocation(host.url('/tmp/twins', 'plain'))];
    const release = async (files) => {
      const pending = await planRelease((await build(files)).snapshot, to, host, testContext({ HOME: scratch() }));
      const write = vi.spyOn(pending.site.files, 'write');
      await pending.apply().finally(() => pending.close());
      return write.mock.calls.filter(([, { size }]) => size === body.length).length;
    };
    expect(await release({ 'a.txt': body, 'b/c.txt': body, 'd.txt': body })).toBe(1);
    expect(await release({ 'a.txt': 'new', 'b/c.txt': body, 'e.txt': body })).toBe(0);
    expect(await host.output('cd /tmp/twins; cat a.txt b/c.txt e.txt')).toBe(`new${body}${body}`);
  });

  it('streams large files from itself to itself, many at once', () =>
    using('/tmp/large', 'plain', async (store) => {
      const large = upload('x'.repeat(3_000_000));
      await store.write('source', large);
      const content = { read: async () => collect((await store.read('source')).body) };
      await Promise.all(Array.from({ length: 14 }, (_, n) => store.write(`f${n}`, { ...large, content })));
      expect(await store.hash('f13')).toBe(large.hash);
    }));

  it('logs in again when the connection is cut', () =>
    using('/tmp/cut', 'plain', async (store) => {
      await store.write('a', upload('a'));
      await host.output(
        `for p in /proc/[0-9]*; do grep -qs '^sshd: plain@' $p/cmdline && kill \${p#/proc/}; done; true`,
      );
      expect(await store.list()).toMatchObject([{ path: 'a' }]);
    }));
});
