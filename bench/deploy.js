import fs from 'node:fs';
import { rclone, withCeph, withCheckout } from './ceph.js';
import { inTurns, judge, measure, ratios, SHIPMARK, show } from './measure.js';

const TOOLS = {
  shipmark: (folder, bucket) => [...SHIPMARK, 'deploy', folder, '--to', `s3://${bucket}`],
  rclone,
};

/** Those of time hold on the fast link, and all of them for the made site. */
const TARGETS = {
  first: { time: { most: 1.22, aim: 1 }, sentRatio: { most: 1.25, aim: 1.05 } },
  unchanged: { time: { most: 0.9, aim: 0.5 } },
  edited: { time: { most: 1.25, aim: 0.75 }, sent: { most: 150, aim: 50 }, received: { most: 6, aim: 3 } },
};

const TITLES = {
  first: 'first deploy',
  unchanged: 'deploy, nothing changed',
  edited: 'deploy, one page edited',
  restyled: 'deploy, one stylesheet edited',
};

export const DEPLOY_ROWS = Object.keys(TITLES);

function report(row, { siteName, link }, { shipmark, rclone: peer }) {
  const targets = siteName === 'made' ? (TARGETS[row] ?? {}) : {};
  const each = (figure, unit) => shipmark.runs.map((run) => run[figure] / unit);
  show(`${TITLES[row]}: the ${siteName} site on the ${link} link`, { shipmark, rclone: peer });
  judge('time against rclone', ratios(shipmark, peer), link === 'fast' ? targets.time : {});
  if (row === 'first') judge('bytes sent against rclone', ratios(shipmark, peer, 'sent'), targets.sentRatio);
  if (row !== 'edited') return;
  judge('kB sent', each('sent', 1e3), targets.sent);
  judge('MB received', each('received', 1e6), targets.received);
}

export const benchDeploy = (settings) =>
  withCeph(settings, async ({ env, envWithoutLink, run, newBucket }) => {
    const { site, page, sheet, scratch, rows, rounds } = settings;
    const buckets = {};
    const race = async (row, times, prepare) => {
      const contender = (name) => (round) =>
        withCheckout(site(), scratch, async (folder) => {
          await prepare?.(name, folder, round);
          return run(TOOLS[name](folder, buckets[name], env));
        });
      report(row, settings, await inTurns(times, { shipmark: contender('shipmark'), rclone: contender('rclone') }));
    };
    const emptyBucket = async (name) => Object.assign(buckets, { [name]: await newBucket() });

    if (rows.includes('first')) await race('first', Math.ceil(rounds(5) / 5), emptyBucket);
    else {
      for (const [name, command] of Object.entries(TOOLS)) {
        await emptyBucket(name);
        await withCheckout(site(), scratch, (folder) =>
          measure(command(folder, buckets[name], envWithoutLink), { env: envWithoutLink }),
        );
      }
    }
    if (rows.includes('unchanged')) await race('unchanged', rounds(5));
    const edit = (_name, folder, round) => fs.appendFileSync(`${folder}/${page}`, `<p>Edit number ${round}.</p>`);
    if (rows.includes('edited')) await race('edited', rounds(5), edit);
    const restyle = (_name, folder, round) => fs.appendFileSync(`${folder}/${sheet}`, `.edit${round}{margin:0}`);
    if (rows.includes('restyled')) await race('restyled', rounds(5), restyle);
  });
