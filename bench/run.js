// npm run bench [-- JOB… --all-peers]. docs/performance.md has the method and the latest figures.
import fs from 'node:fs';
import os from 'node:os';
import { parseArgs } from 'node:util';
import { benchBuild, benchHelp } from './build.js';
import { judge } from './measure.js';
import { benchLargeFile, benchManyFiles } from './scale.js';
import { benchServe } from './serve.js';
import { writeSite } from './site.js';
import { benchDeploy, benchSync } from './sync.js';

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

const JOBS = {
  help: benchHelp,
  build: benchBuild,
  sync: benchSync,
  deploy: benchDeploy,
  async serve() {
    const { shipmark, nginx } = await benchServe();
    console.log(`\nserve\n  requests a second: shipmark ${shipmark.toFixed(0)}, one nginx worker ${nginx.toFixed(0)}`);
    judge('ratio to nginx', shipmark / nginx, { least: 0.55 });
  },
  large: benchLargeFile,
  many: benchManyFiles,
};

const { values, positionals } = parseArgs({ allowPositionals: true, options: { 'all-peers': { type: 'boolean' } } });
const unknown = positionals.find((name) => !Object.hasOwn(JOBS, name));
if (unknown) throw new Error(`There is no job "${unknown}". Choose from: ${Object.keys(JOBS).join(', ')}.`);

const root = fs.mkdtempSync(`${os.tmpdir()}/shipmark-bench-`);
process.on('exit', () => fs.rmSync(root, { recursive: true, force: true }));
const scratch = () => fs.mkdtempSync(`${root}/`);
const sites = {};
const site = (size = 10_000) => {
  sites[size] ??= writeSite(scratch(), size);
  return sites[size];
};

console.log(`Node ${process.versions.node}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(JOBS)) {
  await JOBS[name]({ site, scratch, allPeers: values['all-peers'] });
}
