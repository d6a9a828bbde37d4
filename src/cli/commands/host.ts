import type { Command, Option } from 'commander';
import { define, duration, flag, numeric, repeated } from '../define.js';
import { fingerprintOptions } from './fingerprint-options.js';
import { keepOptions, lockOptions, reportOptions, sourceOptions, whatifOptions } from './shared-options.js';
import { sshOptions } from './ssh-options.js';

const except = (options: Option[], name: string): Option[] => options.filter((option) => option.name() !== name);

const serviceOptions = (): Option[] => [
  flag('--name <name>', "the service's name (default: the last part of its path on the host)"),
  flag('--exec <command>', 'what to run, such as "node main.js" or ./server; without it, the folder is a static site'),
  numeric('--port <number>', 'reaches the program as PORT (default for a site: 8080)', { min: 1, max: 65535 }),
  flag('--host <address>', 'the address to listen at, given as HOST (default: all)'),
  flag('--socket', 'the program takes its socket from systemd, and so loses no request in a restart'),
  flag('--health <path>', 'a URL path that must answer 2xx or 3xx, or the release is rolled back'),
  duration('--health-timeout <seconds>', 'how long it has to do so (default: 30)'),
  duration('--settle <seconds>', 'how long an application must then stay up (default: 5)'),
  repeated('--shared <path>', 'a path in the application that is writable and outlasts releases'),
  flag('--user <name>', 'an account on the host to run as (default: one made for the service)'),
  flag('--unit <file>', "a template for the service's systemd unit"),
  flag(
    '--runtime <which>',
    "bundle Node, or use the host's (default: bundled, but none for a prebuilt program)",
  ).choices(['bundled', 'host']),
  flag('--runtime-file <file>', 'the Node to bundle: a Linux binary, or its .tar.gz'),
  flag('--platform <platform>', "default: the host's for push, linux-x64 for bundle").choices([
    'linux-x64',
    'linux-arm64',
  ]),
  flag('--spa', 'for a site: answer routes that have no file with index.html'),
];

const contentOptions = (): Option[] => [...except(fingerprintOptions(), 'asset-map'), ...sourceOptions()];

const findOptions = (): Option[] => [flag('--name <name>', 'the service, which then needs no path'), ...sshOptions()];

export function defineHostCommands(program: Command): void {
  define(program, {
    usage: 'bundle [dir]',
    summary: 'pack a site or an application, with all that it needs, for Linux hosts',
    examples: ['bundle dist --out site.tar.gz', 'bundle server --out app.tar.gz --exec "node main.js" --port 8080'],
    options: () => [
      flag('--out <file>', 'the .tar.gz to write'),
      ...serviceOptions(),
      ...contentOptions(),
      ...whatifOptions(),
    ],
    load: async () => (await import('../run/bundle.js')).runBundle,
  });
  define(program, {
    usage: 'push [source] [hosts...]',
    summary: 'install a folder or a bundle on Linux hosts, under systemd',
    examples: [
      'push dist ssh://deploy@web1/opt/site --name site --port 8080',
      'push server ssh://web1/opt/app ssh://web2/opt/app --exec "node main.js" --port 8080 --health /healthz',
    ],
    options: () => [
      ...serviceOptions(),
      repeated('--env <name[=value]>', "a variable for the service; a name alone takes this machine's value"),
      flag('--env-file <file>', 'variables from a .env file (default: keep those on the host)'),
      repeated('--before <command>', 'run on the host before the release goes live'),
      repeated('--after <command>', 'run on the host once it is live and healthy'),
      duration('--hook-timeout <seconds>', 'how long each of those may take (default: 600)'),
      numeric('--batch <n>', 'hosts to change at once (default: 1)', { min: 1 }),
      flag('--scope <scope>', 'default: system with root or sudo, and otherwise user').choices(['system', 'user']),
      flag('-m, --message <text>', 'a note kept with the release'),
      flag('--commit <id>', 'the commit to record (default: from CI or git)'),
      ...whatifOptions(),
      ...except(reportOptions(), 'diff'),
      ...except(keepOptions(), 'keep-days'),
      numeric('--keep-days <n>', 'days to keep them at least (default: 7 for a site, 0 for an application)', {
        whole: false,
      }),
      ...lockOptions(),
      ...sshOptions(),
      ...contentOptions(),
    ],
    load: async () => (await import('../run/push.js')).runPush,
  });
  defineCare(program);
}

function defineCare(program: Command): void {
  define(program, {
    usage: 'status [location]',
    summary: 'show whether a pushed service runs, and which release',
    examples: ['status ssh://deploy@web1/opt/app', 'status --target production --json'],
    options: () => [flag('--exit-code', 'exit 3 when it is not running'), ...findOptions()],
    load: async () => (await import('../run/service.js')).runStatus,
  });
  define(program, {
    usage: 'logs [location]',
    summary: "show a pushed service's journal",
    examples: ['logs ssh://deploy@web1/opt/app --follow', 'logs ssh://web1 --name app --since "1 hour ago"'],
    options: () => [
      numeric('-n, --lines <n>', 'how many of the last lines (default: 100)'),
      flag('--since <time>', 'a time as journalctl reads it'),
      flag('-f, --follow', 'keep printing new lines'),
      ...findOptions(),
    ],
    load: async () => (await import('../run/service.js')).runLogs,
  });
  define(program, {
    usage: 'remove [location]',
    summary: 'stop a pushed service and delete its units and releases',
    examples: ['remove ssh://deploy@web1/opt/app', 'remove ssh://deploy@web1/opt/app --delete-data --whatif'],
    options: () => [
      flag('--delete-data', 'delete shared/ too'),
      ...whatifOptions(),
      ...lockOptions(),
      ...findOptions(),
    ],
    load: async () => (await import('../run/service.js')).runRemove,
  });
}
