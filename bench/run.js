// npm run bench -- [JOB[:ROW,…]…] [flags]. docs/performance.md has the flags, the method and the latest figures.
import fs from 'node:fs';
import os from 'node:os';
import { parseArgs } from 'node:util';
import { benchBuild, benchHelp } from './build.js';
import { LINKS } from './ceph.js';
import { benchDeploy, DEPLOY_ROWS } from './deploy.js';
import { judge } from './measure.js';
import { benchLargeFile, benchManyFiles, MANY_ROWS } from './scale.js';
import { benchServe } from './serve.js';
import { writeSite } from './site.js';
import { benchSync, SYNC_ROWS } from './sync.js';

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

async function reportServe({ rounds }) {
  const { shipmark, nginx } = await benchServe({ rounds: rounds(5) });
  console.log(`\nserve\n  requests a second: shipmark ${shipmark.toFixed(0)}, one nginx worker ${nginx.toFixed(0)}`);
  judge('ratio to nginx', shipmark / nginx, { least: 0.55 });
}

/** A job with `sites` and `links` runs once for each pair of them. The flags replace those lists. */
const JOBS = {
  deploy: { run: benchDeploy, rows: DEPLOY_ROWS, sites: ['made', 'real'], links: ['fast', 'slow'] },
  sync: { run: benchSync, rows: SYNC_ROWS, sites: ['made'], links: ['fast'] },
  build: { run: benchBuild },
  help: { run: benchHelp },
  serve: { run: reportServe },
  large: { run: benchLargeFile },
  many: { run: benchManyFiles, rows: MANY_ROWS },
};

const SITES = {
  made: { site: () => madeSite(files), page: 'docs/0/f0.html', sheet: 'css/0/f0.css' },
  real: { site: () => '/usr/share/doc/python3.11/html', page: 'tutorial/index.html', sheet: '_static/pygments.css' },
};

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function chosen(what, written, known) {
  const names = written?.split(',');
  const unknown = names?.find((name) => !known.includes(name));
  if (unknown !== undefined) refuse(`There is no ${what} "${unknown}". Choose from: ${known.join(', ') || 'none'}.`);
  return names;
}

function positive(flag) {
  if (values[flag] === undefined) return undefined;
  return /^[1-9]\d*$/.test(values[flag]) ? Number(values[flag]) : refuse(`--${flag} takes a whole number above 0.`);
}

const text = { type: 'string' };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: text, files: text, site: text, link: text, 'all-peers': { type: 'boolean' } },
});
const [rounds, files = 10_000] = [positive('rounds'), positive('files')];
const sites = chosen('site', values.site, Object.keys(SITES));
const links = chosen('link', values.link, Object.keys(LINKS));
const jobs = (positionals.length > 0 ? positionals : Object.keys(JOBS)).map((written) => {
  const [name, rows] = written.split(':');
  const job = JOBS[chosen('job', name, Object.keys(JOBS))] ?? refuse('Put spaces between jobs.');
  return { ...job, rows: chosen(`row of ${name}`, rows, job.rows ?? []) ?? job.rows };
});

const root = fs.mkdtempSync(`${os.tmpdir()}/shipmark-bench-`);
process.on('exit', () => fs.rmSync(root, { recursive: true, force: true }));
const scratch = () => fs.mkdtempSync(`${root}/`);
const written = {};
function madeSite(size) {
  written[size] ??= writeSite(scratch(), size);
  return written[size];
}

console.log(`Node ${process.versions.node}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`);
const shared = { scratch, madeSite, files, rounds: (usual) => rounds ?? usual, allPeers: values['all-peers'] };
for (const job of jobs) {
  for (const siteName of job.sites ? (sites ?? job.sites) : ['made']) {
    for (const link of job.links ? (links ?? job.links) : ['fast']) {
      await job.run({ ...shared, ...SITES[siteName], siteName, link, rows: job.rows });
    }
  }
}
