import fs from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { projectRoot, start } from '../support/command.js';
import { scratch, writeTree } from '../support/files.js';

/** Root would read any folder, so it gives up that power. */
const AS_USER = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : [];

function project(files) {
  const cwd = scratch({ 'dist/index.html': 'home', ...files });
  const [program, ...args] = [...AS_USER, process.execPath, `${projectRoot}bin/shipmark.js`];
  return {
    cwd,
    run: (line) => start(program, [...args, ...line.split(' ')], { cwd }).done,
    deny(folder) {
      fs.chmodSync(`${cwd}/${folder}`, 0);
      onTestFinished(() => fs.chmodSync(`${cwd}/${folder}`, 0o755));
    },
  };
}

const denied = (folder) => ({ status: 1, stderr: expect.stringMatching(`${folder}.*permission denied`) });

describe('a folder that may not be listed', () => {
  it('at the destination stops only a run that must write or delete in it', async () => {
    const { cwd, run, deny } = project({ 'www/uploads/a.png': 'a' });
    deny('www/uploads');
    for (const line of ['deploy dist --to www', 'verify www', 'deploy dist --to www --delete all --skip uploads']) {
      expect(await run(line)).toMatchObject({ status: 0 });
    }
    expect(await run('deploy dist --to www --delete all')).toMatchObject(denied('uploads'));
    expect(await run('diff www dist')).toMatchObject(denied('uploads'));
    writeTree(cwd, { 'dist/uploads/b.png': 'b' });
    expect(await run('deploy dist --to www --whatif')).toMatchObject(denied('uploads'));
  });

  it.each(['docs', '.shipmark/releases'])('is never taken for empty when a release needs it: %s', async (folder) => {
    const { run, deny } = project({ 'dist/docs/a.html': 'a' });
    await run('deploy dist --to www');
    deny(`www/${folder}`);
    expect(await run('sync www ./copy')).toMatchObject(denied(folder));
  });

  it('in the source matters only if its files would be published', async () => {
    const { run, deny } = project({ 'dist/.git/HEAD': '', 'dist/cache/a': '' });
    for (const folder of ['dist/.git', 'dist/cache']) deny(folder);
    expect(await run('deploy dist --to ./www')).toMatchObject(denied('cache'));
    expect(await run('deploy dist --to ./www --exclude cache')).toMatchObject({ status: 0 });
  });
});
