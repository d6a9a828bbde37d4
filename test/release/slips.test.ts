import { describe, expect, it } from 'vitest';
import { skipsOf } from '../../src/transform/rules/skip.js';
import { writeTree } from '../support/files.js';
import { folderPlace, siteAt } from '../support/places.js';
import { commandsFor } from './behaviour.js';
import { directly } from './directly.js';

describe('a source with no page', () => {
  const pages = { 'index.html': '', 'a.html': '', 'b.html': '' };
  const sources = { 'main.ts': '', 'sw.js': '' };

  it('is refused over a site that has a home page, until --max-delete allows it', async () => {
    const place = folderPlace();
    const { deploy, tryDeploy } = commandsFor(place);
    await deploy(pages);
    expect(await tryDeploy(sources)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no page at all.*--max-delete 3/s),
    });
    expect(await siteAt(place)).toEqual(pages);
    expect((await deploy(sources, ['--max-delete', '3'])).totals.delete).toBe(3);
  });

  it("is refused only when it would delete the home page, be that another tool's", async () => {
    const place = folderPlace();
    const { sync } = directly(place);
    writeTree(place.to, { 'Default.aspx': '' });
    await sync(sources);
    await expect(sync(sources, { delete: 'all' })).rejects.toThrow('Default.aspx');
    await sync({ 'index.php': '' }, { delete: 'all' });
  });
});

describe('a source with pages and no home page', () => {
  const pages = { 'index.html': '', 'a.html': '', '404.html': '' };
  const over = async (source, flags = [], site = pages) => {
    const place = folderPlace();
    const { deploy, tryDeploy } = commandsFor(place);
    await deploy(site);
    return { ...(await tryDeploy(source, flags)), site: await siteAt(place) };
  };

  it.each([
    ['templates', { 'app/card.html': '', 'main.ts': '' }],
    ['the folder above the site', { 'dist/index.html': '', 'dist/a.html': '', 'dist/404.html': '' }],
    ['the files that a build copies', { '404.html': '' }],
  ])('is refused when most pages would go: %s', async (_, source) => {
    const stderr = expect.stringMatching(/no home page.*index\.html among them.*--max-delete \d/s);
    expect(await over(source)).toMatchObject({ status: 1, stderr, site: pages });
  });

  it.each([
    [{ 'a.html': '', '404.html': '' }, []],
    [{ 'b.html': '' }, ['--max-delete', '3']],
  ])('goes ahead with a warning as %j %j', async (source, flags) => {
    const { status, stderr, site } = await over(source, flags);
    expect([status, site]).toEqual([0, source]);
    expect(stderr).toContain('the site loses index.html');
  });

  it('may replace a site of one file, and not a single page with its assets', async () => {
    const [source, page] = [{ 'card.html': '' }, { 'index.html': '' }];
    expect(await over(source, [], page)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('loses index.html'),
    });
    expect(await over(source, [], { ...page, 'assets/index-BxK3q9Zt.js': '' })).toMatchObject({ status: 1 });
  });

  it.each([{ 'index.html': 'new' }, { 'index.php': '' }])('is not %j, which needs no word', async (source) => {
    expect(await over(source)).toMatchObject({ status: 0, stderr: '', site: source });
  });
});

describe('a skip', () => {
  const run = (rule, path) => {
    const place = folderPlace();
    writeTree(place.to, { [path]: 'theirs', 'media/a.txt': '' });
    const rules = [typeof rule === 'string' ? { skip: [rule] } : rule];
    return directly(place).sync(
      { 'a.html': '', 'config.json': 'ours' },
      { rules, skips: skipsOf(rules), delete: 'all' },
    );
  };

  it.each([
    ['app_data', 'App_Data/db.mdf'],
    ['Config.json', 'config.json'],
    ['*.pdf', 'files/A.PDF'],
    ['medias', 'm\u00e9dias/a.png'],
    ['app-data', 'App_Data/db.mdf'],
    ['uplaods', 'uploads/a.png'],
    ['upload/', 'uploads/a.png'],
    ['uploads/*', 'uploads/2024/a.png'],
    ['dist/config.json', 'config.json'],
    ['/var/www/uploads/**', 'uploads/a.png'],
    ['.log', 'logs/today.log'],
    ['uploads,logs', 'logs/today.log'],
    ["'uploads'", 'uploads/a.png'],
    ['uploads ', 'uploads/a.png'],
    ['^uploads/.*', 'uploads/a.png'],
    [{ skipRegex: '^app_data$' }, 'App_Data/db.mdf'],
    [{ skipRegex: '\\\\App_Data' }, 'App_Data/db.mdf'],
  ])('%j stops a run that would lose %s', (rule, path) => expect(run(rule, path)).rejects.toThrow('nearly matches'));

  it.each([
    ['uploads', 'uploads/a.png'],
    ['config.js', 'config.json'],
    ['report1.txt', 'report2.txt'],
    ['logs', 'blogs/a.txt'],
    ['docs/index.html', 'index.html'],
    ['media/a.txt', 'a.txt'],
    ['media/images', 'images/a.png'],
    [{ skip: ['app_data'], only: ['update'] }, 'App_Data/db.mdf'],
    [{ skip: ['app_data', '!App_Data'] }, 'App_Data/db.mdf'],
  ])('%j does not stop it over %s', (rule, path) => expect(run(rule, path)).resolves.toHaveProperty('release'));

  it('that nearly matches stops the command before any write, and names the file', async () => {
    const place = folderPlace();
    await place.put('App_Data/db.mdf', 'data');
    expect(
      await commandsFor(place).tryDeploy({ 'a.html': '' }, ['--delete', 'all', '--skip', 'app_data']),
    ).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/"app_data" nearly matches.*App_Data\/db.mdf/),
    });
    expect(await place.list()).toEqual(['App_Data/db.mdf']);
  });
});
