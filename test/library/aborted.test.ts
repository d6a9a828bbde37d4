import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { projectRoot, start } from '../support/command.js';
import { scratch } from '../support/files.js';

it.each(['deploy', 'sync'])('a %s that is aborted at any moment rejects once, and the program lives', async (verb) => {
  const program = `import { ${verb} } from '${pathToFileURL(`${projectRoot}dist/index.js`)}';
    const said = new Set();
    for (const wait of [0, 1, 2, 4, 8, 16, 32]) {
      const signal = wait ? AbortSignal.timeout(wait) : AbortSignal.abort();
      await ${verb}('dist', './www' + wait, { signal }).catch((error) => said.add(error.name));
    }
    setTimeout(() => console.log([...said][0]), 100);`;
  const cwd = scratch({ 'dist/index.html': 'home', 'program.mjs': program });
  expect(await start(process.execPath, ['program.mjs'], { cwd }).done).toMatchObject({
    status: 0,
    stdout: 'AbortError\n',
  });
});
