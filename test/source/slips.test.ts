import fs from 'node:fs';
import { expect, it } from 'vitest';
import { shipmark } from '../support/command.js';
import { scratch } from '../support/files.js';

it.each(['deploy dist --to ./www', 'sync dist ./www', 'build dist --out www'])(
  '`%s` follows no link into its destination',
  async (line) => {
    const cwd = scratch({ 'dist/index.html': 'home' });
    const run = (...flags) => shipmark([...line.split(' '), '--links', 'follow', ...flags], { cwd });
    await run();
    fs.symlinkSync('../www', `${cwd}/dist/live`);
    expect(await run()).toMatchObject({ status: 2, stderr: expect.stringContaining('The link live makes the dest') });
    expect(await run('--exclude', '/live')).toMatchObject({ status: 0 });
  },
);

it("warns of an exclude that starts with the source's own name, unless the site has such a folder", async () => {
  const warningOf = async (files, glob) => {
    const cwd = scratch({ 'dist/index.html': 'home', 'dist/draft.html': 'draft', ...files });
    return (await shipmark(['deploy', 'dist', '--to', './www', '--exclude', glob, '--whatif'], { cwd })).stderr;
  };
  expect(await warningOf({}, './dist/draft.html')).toMatch(/excludes nothing.*\n.*Write \/draft\.html/);
  expect(await warningOf({}, 'draft.html')).toBe('');
  expect(await warningOf({ 'dist/dist/a.js': '' }, 'dist/a.js')).toBe('');
});
