import { statSync } from 'node:fs';
import type { HostPlan } from '../host/plan-push.js';
import { commandOf } from '../host/push-hooks.js';
import { PushFailure, type PushResult, standing } from '../host/rollout.js';
import { urlsOf } from '../host/route.js';
import { FileContent, sha256, sha256OfStream } from '../model/content.js';
import { type Context, quietly } from '../model/context.js';
import { identityOf, type LocalLocation } from '../model/location.js';
import { requireSeal } from '../release/plan/seal.js';
import { readPlainFolder } from '../source/folder.js';
import { connect } from '../ssh/connection.js';
import { parseLocation } from '../stores/parse-location.js';
import { byteSize } from '../text/wording.js';
import { type Detail, type Facts, type Operation, PartlyDone, type Planned, type Planning } from './operation.js';
import { checkPush, type PushOptions, planHosts } from './push/plan-hosts.js';

const digest = (value: unknown): string => sha256(JSON.stringify(value));

/** Installs a folder or a bundle on Linux hosts, under systemd. */
export function push(options: PushOptions, context: Context): Operation {
  const hosts = checkPush(options);
  const { envFile, unit, runtimeFile, hooks } = options;
  const from = parseLocation(options.push) as LocalLocation;
  const plan = async ({ sealed, defer }: Planning): Promise<Planned> => {
    const source = sealed ? await digestOfSource(from, options, context) : '';
    const { plan, apply } = await planHosts(from, hosts, options, context, defer);
    const seal = {
      destination: digest(hosts.map(identityOf)),
      location: digest(plan.hosts.map(({ live }) => live)),
      source,
      changes: digest(plan.hosts.map(sealedPart)),
    };
    const factsOf = (result: PushResult): Facts => ({
      hosts: plan.hosts.map((host, at) => ({ ...host, ...result.hosts[at] })),
    });
    return {
      plan,
      details: plan.hosts.map((host, at) => detailOf(host, plan.hosts.slice(0, at))),
      differs: plan.hosts.some(({ action }) => action !== 'none'),
      seal: () => seal,
      async apply(saved) {
        if (saved) requireSeal(saved, seal);
        const result = await apply().catch((error) => {
          throw error instanceof PushFailure ? new PartlyDone(error, factsOf(error.result)) : error;
        });
        return { facts: factsOf(result), summary: summaryOf(result) };
      },
    };
  };
  const to = hosts.map(({ label }) => label);
  return {
    title: `Push ${from.label} to ${to.join(', ')}`,
    identity: { kind: 'push', from: from.label, to },
    to: hosts,
    commands: [...(hooks?.once ?? []), ...(hooks?.before ?? []), ...(hooks?.after ?? [])].map((hook) => ({
      run: commandOf(hook),
      remote: true,
    })),
    input: {
      from,
      sources: [from],
      files: [envFile, unit, runtimeFile].filter((file) => file !== undefined),
      async reach() {
        for (const host of hosts) await (await connect(host, options, context)).close();
      },
    },
    plan,
  };
}

/** The rest only explains a plan, and part of it changes while the service runs. */
function sealedPart({ kept, drops, environment, seeds, leftBehind, ...sealed }: HostPlan): object {
  return sealed;
}

/** A unit's diff is shown for the first host that has it. */
function detailOf(host: HostPlan, earlier: readonly HostPlan[]): Detail {
  const { location, name, scope, action, reasons, live, runtime, hooks, units, domains, tls = 'auto', kept } = host;
  const why = reasons.join(', ');
  const summary = {
    none: `release ${live} is up to date, and nothing restarts`,
    start: `install, enable and start ${name}.service as a ${scope} service`,
    switch: `switch to a new release without a restart (${why})`,
    restart:
      domains && !host.stopFirst
        ? `start a new release beside the old one, and switch once it is healthy (${why})`
        : `restart ${name}.service with a new release (${why})`,
  }[action];
  const node = runtime && `Node ${runtime.version ?? ''}`.trimEnd();
  const shown = earlier.flatMap((other) => other.units.map(({ diff }) => diff));
  return {
    text: `${location}: ${summary}.`,
    items: [
      ...(runtime ? [`Send ${node} (${byteSize(runtime.size)}), which the host then keeps.`] : []),
      ...(domains ? [`Caddy serves it at ${urlsOf({ domains, tls }).join(', ')}.`] : []),
      ...(kept.length > 0 ? [`Kept from release ${live}: ${kept.join(', ')}.`] : []),
      ...Object.entries({ ...host.environment }).flatMap(([how, names]) =>
        names.length > 0 ? `Variables ${how}: ${names.join(', ')}.` : [],
      ),
      ...host.seeds.map((path) => `Seed shared/${path} from the source, unless a release on the host has it.`),
      ...(hooks.once ?? []).map((command) => `Once: ${command}`),
      ...hooks.before.map((command) => `Before: ${command}`),
      ...hooks.after.map((command) => `After: ${command}`),
    ],
    diffs: units.map(({ diff }) => diff).filter((diff) => !shown.includes(diff)),
    routine: !live,
  };
}

function summaryOf({ hosts }: PushResult): string {
  const lines = hosts
    .filter(({ outcome }) => outcome !== 'unchanged')
    .map((host) => `${standing(host)}${host.bytesSent > 0 ? ` Sent ${byteSize(host.bytesSent)}.` : ''}`);
  return lines.join('\n') || 'Nothing was changed.';
}

/** A push's plan names the files that change, but not what they change to. */
async function digestOfSource(from: LocalLocation, options: PushOptions, context: Context): Promise<string> {
  if (statSync(from.path, { throwIfNoEntry: false })?.isFile()) {
    return sha256OfStream(new FileContent(from.path).stream());
  }
  const { files } = await readPlainFolder(from, options, quietly(context));
  return digest(Array.from(files.values(), ({ path, hash }) => [path, hash]));
}
