import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { measureOnQuietDisk } from './build.js';
import { withCeph } from './ceph.js';
import { inTurns, judge, ratios, SHIPMARK, show } from './measure.js';

export const MANY_ROWS = ['build', 'deploy', 'sync'];

/** The made site, and one with ten times its files. */
export async function benchManyFiles(settings) {
  const { madeSite, files, scratch, rows, rounds } = settings;
  const [small, large] = [madeSite(files), madeSite(files * 10)];
  const compare = async (job, times, run) => {
    const results = await inTurns(times, { 'the site': () => run(small), 'ten times': () => run(large) });
    const peaks = results['ten times'].runs.map(({ megabytes }) => megabytes);
    show(`${job}, at ten times the files`, results);
    judge('ratio of the times', ratios(results['ten times'], results['the site']), { most: 12, aim: 10 });
    judge('peak memory in MB', peaks, { most: 450 });
  };

  if (rows.includes('build')) {
    await compare('build', 1, (folder) => measureOnQuietDisk([...SHIPMARK, 'build', folder, '--out', scratch()]));
  }
  if (rows.includes('deploy')) {
    const copies = { [small]: scratch(), [large]: scratch() };
    const deploy = (folder) => measureOnQuietDisk([...SHIPMARK, 'deploy', folder, '--to', copies[folder]]);
    await compare('first deploy to a folder', 1, deploy);
    await compare('deploy to a folder, nothing changed', Math.ceil(rounds(5) / 5), deploy);
    await compare('deploy to a folder, one page edited', Math.ceil(rounds(5) / 5), (folder) => {
      fs.appendFileSync(`${folder}/index.html`, '<p>An edit.</p>');
      return deploy(folder);
    });
    await compare('deploy to a folder, one stylesheet edited', Math.ceil(rounds(5) / 5), (folder) => {
      fs.appendFileSync(`${folder}/css/0/f0.css`, '.edit{margin:0}');
      return deploy(folder);
    });
  }
  if (!rows.includes('sync')) return;
  await withCeph(settings, async ({ run, newBucket }) => {
    const buckets = { [small]: await newBucket(), [large]: await newBucket() };
    const sync = (folder) => run([...SHIPMARK, 'sync', folder, `s3://${buckets[folder]}`]);
    await compare('first sync', 1, sync);
    await compare('sync, nothing changed', Math.ceil(rounds(5) / 5), sync);
  });
}

export async function benchLargeFile(settings) {
  const { scratch } = settings;
  const folder = scratch();
  const block = randomBytes(10_000_000);
  for (let n = 0; n < 200; n++) fs.appendFileSync(`${folder}/video.mp4`, block);
  await withCeph(settings, async ({ run, newBucket }) => {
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
