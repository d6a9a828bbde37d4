// Commands that make a plan. The presenter shows and applies each in the same way, so none has code to run.
import { UsageError } from '../../model/problem.js';
import type { PlanningVerb, Request } from '../../operations/request.js';
import { text } from '../../settings/kinds.js';
import { setting, type Table } from '../../settings/setting.js';
import { TO } from '../../settings/verbs.js';
import { DIFFS, type Flags, PLANNING, SAVING, SHOWING } from '../flags.js';

export interface PlanningCommand {
  /** Command lines, without the leading `shipmark`. */
  examples: readonly string[];
  /** Those that are no settings. */
  flags: Table;
  /** What it asks for, where that is not just its own verb with the arguments and flags as they were typed. */
  asks?(args: string[], flags: Flags): Asked;
}

type Asked = { verb?: PlanningVerb; args?: Request<PlanningVerb>['args']; flags?: Flags };

export const PLANNING_COMMANDS: Record<PlanningVerb, PlanningCommand> = {
  init: {
    examples: ['init', 'init dist --to s3://my-bucket/site --ci'],
    flags: PLANNING,
    asks: ([source], { manifest }) => ({ args: [source, manifest] }),
  },
  build: {
    examples: ['build dist --out public', 'build assets --out public/assets --asset-map rev-manifest.json'],
    flags: { out: setting(text('<dir>'), 'a new or empty folder, or one that an earlier build made'), ...PLANNING },
    asks: ([source], { out }) => ({ args: [source, out] }),
  },
  bundle: {
    examples: ['bundle dist --out site.tar.gz', 'bundle server --out app.tar.gz --exec "node main.js" --port 8080'],
    flags: { out: setting(text('<file>'), 'the .tar.gz to write'), ...PLANNING },
    asks: ([source], { out }) => ({ args: [source, out] }),
  },
  deploy: {
    examples: [
      'deploy dist --to s3://my-bucket/site --whatif',
      'deploy --target production',
      'deploy --preview pr-12 --comment',
    ],
    flags: { ...TO, ...PLANNING, ...DIFFS, ...SAVING },
    asks: ([source], { to }) => ({ args: [source, to] }),
  },
  sync: {
    examples: [
      'sync s3://staging/site s3://production/site --whatif',
      'sync media azure://files/media',
      'sync site.zip --target production --set apiUrl=https://api.example.com',
    ],
    flags: { ...PLANNING, ...DIFFS, ...SAVING },
    asks: stepsOfWebDeploy,
  },
  diff: {
    examples: ['diff s3://staging/site s3://production/site --diff'],
    flags: { ...DIFFS, ...SHOWING },
    asks: () => ({ flags: { whatif: true } }),
  },
  push: {
    examples: [
      'push dist ssh://deploy@web1/opt/site --name site --port 8080',
      'push server ssh://web1/opt/shop --exec "node main.js" --domain shop.example.com',
      'push server ssh://web1/opt/app ssh://web2/opt/app --exec "node main.js" --port 8080 --health /healthz',
    ],
    flags: PLANNING,
  },
  rollback: {
    examples: ['rollback s3://my-bucket/site --whatif', 'rollback --target production --release 20261220-101500-3f9a'],
    flags: { ...PLANNING, ...DIFFS },
  },
  prune: {
    examples: ['prune s3://my-bucket/site --whatif', 'prune --target production --all'],
    flags: { ...PLANNING, ...DIFFS },
  },
  unlock: { examples: ['unlock s3://my-bucket/site'], flags: PLANNING },
  restart: { examples: ['restart ssh://deploy@web1/opt/app', 'restart --target production'], flags: PLANNING },
  remove: {
    examples: [
      'remove ssh://deploy@web1/opt/app',
      'remove ssh://deploy@web1/opt/app --delete-data --whatif',
      'remove s3://my-bucket/old --site',
      'remove --preview pr-12',
    ],
    flags: PLANNING,
  },
};

const namesXmlFile = (text: string): boolean => /\.xml$/i.test(text) && !text.includes('://');

/** `sync site.xml TO` runs the steps of a Web Deploy manifest. */
function stepsOfWebDeploy(args: string[], flags: Flags): Asked {
  const [manifest = '', to] = flags.manifest && args.length === 1 ? [flags.manifest, args[0]] : args;
  if (!namesXmlFile(manifest)) return {};
  if (to !== undefined && !namesXmlFile(to)) return { verb: 'deploy', args: [undefined, to], flags: { manifest } };
  const hint = `For example: shipmark sync ${manifest} ssh://web1/var/www`;
  throw new UsageError('A Web Deploy manifest goes to one location.', { hint });
}
