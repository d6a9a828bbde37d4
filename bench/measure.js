import { projectRoot, start } from '../test/support/command.js';

export const SHIPMARK = [process.execPath, `${projectRoot}bin/shipmark.js`];

/** Runs a command to its end under GNU time. Gives wall and CPU seconds, and peak memory in MB. */
export async function measure([program, ...args], options) {
  const began = performance.now();
  const { status, stderr } = await start('/usr/bin/time', ['-f', '\n%U %S %M', program, ...args], options).done;
  const seconds = (performance.now() - began) / 1000;
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${stderr.slice(-2000)}`);
  const [user, system, kibibytes] = stderr.trimEnd().split('\n').at(-1).split(' ').map(Number);
  return { seconds, cpu: user + system, megabytes: (kibibytes * 1024) / 1e6 };
}

/** Gives each contender's median run. They take turns, so that a busy spell hits all alike. */
export async function inTurns(rounds, contenders) {
  const runs = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, run] of Object.entries(contenders)) runs[name].push(await run(round));
  }
  const median = (all) => all.toSorted((a, b) => a.seconds - b.seconds)[Math.floor(all.length / 2)];
  return Object.fromEntries(Object.entries(runs).map(([name, all]) => [name, median(all)]));
}

export function show(job, results) {
  console.log(`\n${job}`);
  for (const [name, { seconds, cpu, megabytes, requests }] of Object.entries(results)) {
    const counts = Object.entries(requests ?? {}).map(([method, amount]) => `${amount} ${method}`);
    const figures = `${seconds.toFixed(3).padStart(8)} s ${cpu.toFixed(2).padStart(7)} s CPU ${megabytes.toFixed(0).padStart(5)} MB`;
    console.log(`  ${name.padEnd(22)}${figures}  ${counts.join(', ')}`);
  }
}

export function judge(what, value, { most = Infinity, least = 0 }) {
  const target = most < Infinity ? `at most ${most}` : `at least ${least}`;
  console.log(
    `  => ${what}: ${value.toFixed(value < 100 ? 2 : 0)} (${target}: ${value <= most && value >= least ? 'met' : 'MISSED'})`,
  );
}
