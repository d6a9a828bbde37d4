import { expect, it } from 'vitest';
import { project } from '../operations/project.js';

const FILES = {
  'dist/index.html': '<img src=a.png>',
  'dist/a.png': 'a',
  'down.html': 'Back soon.',
  'other.yaml': '{}',
};

it.each([
  ['deploy --whatif --save-plan www/index.html', 'would be published'],
  ['deploy --whatif --save-plan shipmark.yaml', 'would replace the input shipmark.yaml'],
  [
    'deploy dist --to www --whatif --manifest other.yaml --save-plan ./other.yaml',
    'would replace the input other.yaml',
  ],
  ['deploy --maintenance down.html --report down.html', 'would replace the input down.html'],
  ['deploy --asset-map shipmark.yaml', 'would replace the input shipmark.yaml'],
  ['deploy --asset-map www/index.html', 'would replace a file of the site'],
  ['deploy --asset-map www/.shipmark/head.json', 'would replace a file of the site'],
  ['deploy --to site.zip --asset-map site.zip', 'would replace a file of the site'],
  ['build --out public --report dist/plan.html', 'into the source, dist'],
  ['bundle --runtime host --out site.tar.gz --report dist/plan.html', 'into the source, dist'],
  ['diff dist www --report www/index.html', 'into the source, www'],
])('`%s` is refused, and changes nothing', async (line, message) => {
  const { json, run, tree } = project(FILES, { source: 'dist', to: './www' });
  await json('deploy');
  const before = tree('.', { state: true });
  expect(await run(line)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(tree('.', { state: true })).toEqual(before);
});

it.each(['www', 'app'])('lets an asset map lie in %s, a destination or the source of a later step', async (folder) => {
  const steps = [
    { deploy: 'dist', to: './www' },
    { sync: 'app', to: './server' },
  ];
  const { json, read } = project({ ...FILES, 'app/main.js': '' }, { steps });
  for (const _ of [1, 2]) await json(`deploy --asset-map ${folder}/map.json`);
  expect(JSON.parse(read(`${folder}/map.json`))).toEqual({ 'a.png': expect.stringMatching(/^a\.\w{10}\.png$/) });
});
