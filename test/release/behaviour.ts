import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { shipmark, shipmarkJson } from '../support/command.js';
import { readTree, scratch, writeTree } from '../support/files.js';
import { siteAt } from '../support/places.js';
import { isUpload, isWrite } from '../support/relay.js';
import { actions, danglingReferences, isHashed, site, withoutHashed } from './sites.js';

const REVALIDATE = 'public, max-age=0, must-revalidate';

/** Commands aimed at one place. `manifest` is the text of a shipmark.yaml. */
export function commandsFor(place) {
  const options = (manifest) => ({ env: place.env, cwd: scratch(manifest ? { 'shipmark.yaml': manifest } : {}) });
  return {
    deploy: (files, flags = [], manifest = '') =>
      shipmarkJson(['deploy', scratch(files), '--to', place.to, ...flags], options(manifest)),
    tryDeploy: (files, flags = [], manifest = '') =>
      shipmark(['deploy', scratch(files), '--to', place.to, ...flags], options(manifest)),
    json: (command, ...flags) => shipmarkJson([command, place.to, ...flags], options()),
    run: (command, ...flags) => shipmark([command, place.to, ...flags], options()),
  };
}

/** What a release does on every kind of store, through the built command. */
export function releaseBehaviour(newPlace) {
  it('does what whatif showed, after a whatif that wrote nothing, and then has nothing to do', async () => {
    const place = newPlace();
    const { deploy } = commandsFor(place);
    const shown = await deploy(site(1), ['--whatif']);
    expect(await place.list()).toEqual([]);
    const done = await deploy(site(1));
    expect(done.changes).toEqual(shown.changes);
    expect(Object.keys(await siteAt(place))).toEqual(done.changes.map(({ path }) => path).sort());
    expect(danglingReferences(await siteAt(place))).toEqual([]);
    const again = await deploy(site(1));
    expect(again).toMatchObject({
      changes: [],
      totals: { unchanged: done.totals.add },
      release: { id: done.release.id },
    });
  });

  it('changes only an edited image and what depends on it, and says why', async () => {
    const { deploy } = commandsFor(newPlace());
    await deploy(site(1));
    const plan = await deploy({ ...site(1), 'img/logo.png': 'other' });
    expect(actions(plan).filter((line) => line !== 'update css/site.css')).toEqual([
      'add css/site.H.css',
      'add img/logo.H.png',
      'retire css/site.H.css',
      'retire img/logo.H.png',
      'update img/logo.png',
      'update index.html',
    ]);
    const dependants = plan.changes.filter(({ action, path }) => action !== 'retire' && !path.startsWith('img/'));
    expect(new Set(dependants.map(({ reason }) => reason))).toEqual(new Set(['img/logo.png changed']));
  });

  it('finds and repairs files that were removed or changed by hand, without a new release', async () => {
    const place = newPlace();
    const { deploy, run, json } = commandsFor(place);
    await deploy(site(1));
    const whole = await siteAt(place);
    await place.remove('robots.txt');
    await place.put('img/logo.png', 'LOGO 1', { contentType: 'image/png', cacheControl: REVALIDATE });
    const verified = await run('verify', '--json');
    expect(verified.status).toBe(3);
    expect(JSON.parse(verified.stdout).differences).toMatchObject([
      { path: 'img/logo.png', kind: 'content' },
      { path: 'robots.txt', kind: 'missing' },
    ]);
    expect((await deploy(site(1))).changes).toMatchObject([
      { action: 'update', path: 'img/logo.png', reason: 'changed at the location' },
      { action: 'add', path: 'robots.txt', reason: 'missing from the location' },
    ]);
    expect(await siteAt(place)).toEqual(whole);
    expect((await run('verify')).status).toBe(0);
    expect((await json('releases')).releases).toHaveLength(1);
  });

  it("deletes its own files and no one else's, unless told", async () => {
    const place = newPlace();
    const { deploy } = commandsFor(place);
    await place.put('uploads/cat.jpg', 'cat');
    await deploy({ 'a.html': 'a', 'b.html': 'b', 'c.html': 'c' });
    expect(actions(await deploy({ 'a.html': 'a', 'b.html': 'b' }, ['--delete', 'none']))).toEqual([]);
    expect(actions(await deploy({ 'a.html': 'a' }))).toEqual(['delete b.html', 'delete c.html']);
    expect(await siteAt(place)).toEqual({ 'a.html': 'a', 'uploads/cat.jpg': 'cat' });
    expect(actions(await deploy({ 'a.html': 'a' }, ['--delete', 'all']))).toEqual(['delete uploads/cat.jpg']);
    expect(await siteAt(place)).toEqual({ 'a.html': 'a' });
  });

  it('rolls back from the store alone, further each time, and forward by ID', async () => {
    const place = newPlace();
    const { deploy, json, run } = commandsFor(place);
    const [ids, states] = [[], []];
    for (const version of [1, 2, 3]) {
      ids.push((await deploy(site(version), ['-m', `v${version}`, '--commit', `c${version}`])).release.id);
      states.push(withoutHashed(await siteAt(place)));
    }
    const shown = await json('rollback', '--whatif');
    expect(withoutHashed(await siteAt(place))).toEqual(states[2]);
    expect((await json('rollback')).changes).toEqual(shown.changes);
    expect(withoutHashed(await siteAt(place))).toEqual(states[1]);
    await json('rollback');
    expect(withoutHashed(await siteAt(place))).toEqual(states[0]);
    expect(await run('rollback')).toMatchObject({ status: 1, stderr: expect.stringContaining('no earlier release') });
    await json('rollback', '--release', ids[2]);
    expect(withoutHashed(await siteAt(place))).toEqual(states[2]);
    expect(danglingReferences(await siteAt(place))).toEqual([]);
    expect((await run('verify')).status).toBe(0);
    const { releases } = await json('releases');
    expect(releases[0]).toMatchObject({ live: true, restores: ids[2], commit: 'c3' });
    expect(releases.at(-1)).toMatchObject({ live: false, id: ids[0], message: 'v1', commit: 'c1' });
  });

  it("gives another tool's files back in a rollback, as they were and as theirs", async () => {
    const place = newPlace();
    const { deploy, json } = commandsFor(place);
    await deploy({ 'a.html': '1' });
    const theirs = { 'robots.txt': 'theirs', 'ads.txt': 'the same' };
    for (const [name, body] of Object.entries(theirs)) await place.put(name, body);
    const { releases } = await json('releases');
    for (const page of ['2', '3'])
      await deploy({ 'a.html': page, 'robots.txt': `mine ${page}`, 'ads.txt': 'the same' });
    await json('rollback', '--release', releases[0].id);
    expect(await siteAt(place)).toEqual({ 'a.html': '1', ...theirs });
    await deploy({ 'a.html': '4' });
    expect(await siteAt(place)).toEqual({ 'a.html': '4', ...theirs });
  });

  it('leaves no trace of earlier releases after prune --all', async () => {
    const place = newPlace();
    const { deploy, json } = commandsFor(place);
    await deploy(site(1));
    const { release } = await deploy(site(2));
    expect((await json('prune')).changes).toEqual([]);
    await json('prune', '--all');
    const names = await place.list();
    expect(names.filter((name) => name.startsWith('.'))).toEqual([
      '.shipmark/live.json',
      `.shipmark/releases/${release.id}.json`,
    ]);
    expect(names.filter(isHashed)).toHaveLength(3);
    expect((await place.get('.shipmark/live.json')).body.toString()).not.toContain('only-1');
    expect(danglingReferences(await siteAt(place))).toEqual([]);
  });

  it('keeps its state elsewhere when told, and rolls back from there', async () => {
    const place = newPlace();
    const { deploy, json } = commandsFor(place);
    const state = ['--state', scratch()];
    await deploy(site(1), state);
    const first = withoutHashed(await siteAt(place));
    await deploy(site(2), state);
    await json('rollback', ...state);
    expect(withoutHashed(await siteAt(place))).toEqual(first);
    expect((await place.list()).filter((name) => name.startsWith('.'))).toEqual([]);
    const other = await commandsFor(newPlace()).tryDeploy(site(1), state);
    expect(other).toMatchObject({ status: 1, stderr: expect.stringContaining('the state of another location') });
  });
}

/** What a release does on a store that keeps headers. `relay()` gives the relay that its places are reached through. */
export function headerBehaviour(newPlace, relay) {
  it('sends each file with its type and the Cache-Control of its role', async () => {
    const place = newPlace();
    await commandsFor(place).deploy({ ...site(1), 'old.txt': Buffer.from('caf\xe9', 'latin1') });
    const sheet = (await place.list()).find((name) => name.startsWith('css/') && isHashed(name));
    expect(await place.get(sheet)).toMatchObject({
      contentType: 'text/css; charset=utf-8',
      cacheControl: 'public, max-age=31536000, immutable',
    });
    expect(await place.get('index.html')).toMatchObject({
      contentType: 'text/html; charset=utf-8',
      cacheControl: REVALIDATE,
    });
    expect(await place.get('old.txt')).toMatchObject({ contentType: 'text/plain' });
  });

  it('only reads for a whatif, and for a deploy with nothing to do', async () => {
    const { deploy } = commandsFor(newPlace());
    await deploy(site(1));
    relay().take();
    await deploy(site(2), ['--whatif', '--diff']);
    expect(relay().take().filter(isWrite)).toEqual([]);
    await deploy(site(1));
    // The head, the record and one page of the listing.
    expect(
      relay()
        .take()
        .map(({ method }) => method),
    ).toEqual(['GET', 'GET', 'GET']);
  });

  it('changes headers without sending a body, and rolls that back', async () => {
    const place = newPlace();
    const { deploy, json } = commandsFor(place);
    const rules = `headers:
      - { match: robots.txt, cacheControl: no-store, contentLanguage: fr, metadata: { team: web } }
      - { match: '*.txt', cacheControl: 'max-age=60', contentDisposition: attachment }`;
    await deploy(site(1));
    relay().take();
    const plan = await deploy(site(1), ['--diff'], rules);
    expect(plan.changes).toMatchObject([{ action: 'headers', path: 'robots.txt' }]);
    expect(plan.changes[0].headers).toContainEqual({ name: 'Cache-Control', from: REVALIDATE, to: 'max-age=60' });
    expect(await place.get('robots.txt')).toMatchObject({
      body: Buffer.from('User-agent: *'),
      contentType: 'text/plain; charset=utf-8',
      cacheControl: 'max-age=60',
      contentLanguage: 'fr',
      contentDisposition: 'attachment',
      metadata: { team: 'web' },
    });
    expect((await deploy(site(1), [], rules)).changes).toEqual([]);
    await json('rollback');
    expect(relay().take().filter(isUpload)).toEqual([]);
    const restored = await place.get('robots.txt');
    expect([restored.cacheControl, restored.contentDisposition, restored.metadata?.team]).toEqual([
      REVALIDATE,
      undefined,
      undefined,
    ]);
  });

  it('repairs headers that were changed by hand', async () => {
    const place = newPlace();
    const { deploy, run } = commandsFor(place);
    for (const version of [2, 1]) await deploy(site(version));
    // Some stores count time in whole seconds.
    await new Promise((resolve) => setTimeout(resolve, 1100));
    await place.put('robots.txt', 'User-agent: *', {
      contentType: 'text/plain; charset=utf-8',
      cacheControl: 'max-age=999',
    });
    expect(await run('verify')).toMatchObject({
      status: 3,
      stdout: expect.stringContaining('Cache-Control is max-age=999'),
    });
    await run('prune', '--all');
    expect((await deploy(site(1))).changes).toMatchObject([
      { action: 'headers', reason: 'Cache-Control changed at the location' },
    ]);
    expect((await place.get('robots.txt')).cacheControl).toBe(REVALIDATE);
  });

  it('adopts what another tool uploaded, sending only what differs', async () => {
    const place = newPlace();
    await place.put('same.txt', 'same', { contentType: 'text/plain; charset=utf-8', cacheControl: REVALIDATE });
    await place.put('bare.html', 'bare');
    await place.put('stale.html', 'old');
    relay().take();
    const plan = await commandsFor(place).deploy({ 'same.txt': 'same', 'bare.html': 'bare', 'stale.html': 'new' });
    expect(actions(plan)).toEqual(['headers bare.html', 'update stale.html']);
    expect(relay().take().filter(isUpload)).toMatchObject([{ path: expect.stringMatching(/stale.html$/) }]);
    expect(await place.get('bare.html')).toMatchObject({ body: Buffer.from('bare'), cacheControl: REVALIDATE });
  });

  it('adopts a file that went up in parts, whose tag is no MD5', async () => {
    const place = newPlace();
    const source = writeTree(scratch(), { 'big.bin': Buffer.alloc(9_000_000, 'abc') });
    const sync = () => shipmarkJson(['sync', source, place.to], { env: place.env });
    await sync();
    for (const name of await place.list()) if (name.startsWith('.shipmark/')) await place.remove(name);
    relay().take();
    expect((await sync()).changes).toEqual([]);
    expect(relay().take().filter(isUpload)).toEqual([]);
  });

  it('stores files compressed by rule, and gives them back plain', async () => {
    const place = newPlace();
    const { deploy, json } = commandsFor(place);
    const rules = "headers: [{ match: '*.html', contentEncoding: gzip }, { match: '*.txt', contentEncoding: br }]";
    const files = { 'a.html': 'page '.repeat(100), 'b.txt': 'text '.repeat(100) };
    await deploy(files, [], rules);
    expect((await deploy(files, [], rules)).changes).toEqual([]);
    await deploy({ ...files, 'a.html': 'later' }, [], rules);
    await json('rollback');
    const [page, text] = [await place.get('a.html'), await place.get('b.txt')];
    expect([page.contentEncoding, gunzipSync(page.body).toString()]).toEqual(['gzip', files['a.html']]);
    expect([text.contentEncoding, brotliDecompressSync(text.body).toString()]).toEqual(['br', files['b.txt']]);
    const copy = scratch();
    await json('sync', copy);
    expect(readTree(copy)).toEqual(files);
  });
}
