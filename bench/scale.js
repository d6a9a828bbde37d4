import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { measureOnQuietDisk } from './build.js';
import { inTurns, judge, SHIPMARK, show } from './measure.js';
import { withCeph } from './sync.js';

function compareSizes(job, results) {
  show(`${job}, at ten times the files`, results);
  judge('ratio of the times', results['100,001 files'].seconds / results['10,001 files'].seconds, { most: 12 });
  judge('peak memory in MB', results['100,001 files'].megabytes, { most: 600 });
}

export async function benchManyFiles({ site, scratch }) {
  const bySize = (run) => ({ '10,001 files': () => run(site()), '100,001 files': () => run(site(100_000)) });
  compareSizes(
    'build',
    await inTurns(
      1,
      bySize((folder) => measureOnQuietDisk([...SHIPMARK, 'build', folder, '--out', scratch()])),
    ),
  );

  const copies = { [site()]: scratch(), [site(100_000)]: scratch() };
  const deploy = bySize((folder) => measureOnQuietDisk([...SHIPMARK, 'deploy', folder, '--to', copies[folder]]));
  compareSizes('first deploy to a folder', await inTurns(1, deploy));
  compareSizes('deploy to a folder, nothing changed', await inTurns(1, deploy));

  await withCeph(async ({ run, newBucket }) => {
    const buckets = { [site()]: await newBucket(), [site(100_000)]: await newBucket() };
    const sync = bySize((folder) => run([...SHIPMARK, 'sync', folder, `s3://${buckets[folder]}`]));
    compareSizes('first sync', await inTurns(1, sync));
    compareSizes('sync, nothing changed', await inTurns(1, sync));
  });
}

export async function benchLargeFile({ scratch }) {
  const folder = scratch();
  const block = randomBytes(10_000_000);
  for (let n = 0; n < 200; n++) fs.appendFileSync(`${folder}/video.mp4`, block);
  await withCeph(async ({ run, newBucket }) => {
    const bucket = `s3://${await newBucket()}`;
    const results = {
      build: await run([...SHIPMARK, 'build', folder, '--out', scratch()]),
      'sync to Ceph': await run([...SHIPMARK, 'sync', folder, bucket]),
      'sync from Ceph': await run([...SHIPMARK, 'sync', bucket, scratch()]),
    };
    show('one 2 GB file', results);
    judge('peak memory in MB', Math.max(...Object.values(results).map(({ megabytes }) => megabytes)), { most: 300 });
  });
}
