const LOADS = ['script-src', 'style-src', 'img-src', 'font-src', 'media-src'];
const LOADS_IF_GIVEN = ['script-src-elem', 'style-src-elem'];

/** False when a Content-Security-Policy lets some kind of asset come from the site itself, and not from `prefix`. */
export function allowsAddress(policy: string, prefix: string): boolean {
  if (/^\/(?!\/)/.test(prefix)) return true;
  const address = new URL(prefix, 'https://-/');
  const directives = new Map<string, string[]>();
  for (const directive of policy.toLowerCase().split(';').reverse()) {
    const [name = '', ...sources] = directive.trim().split(/\s+/);
    directives.set(name, sources);
  }
  const lists = [
    ...LOADS.map((name) => directives.get(name) ?? directives.get('default-src')),
    ...LOADS_IF_GIVEN.map((name) => directives.get(name)),
  ];
  return lists.every(
    (sources) => !sources || sources.join() === "'none'" || sources.some((source) => covers(source, address)),
  );
}

function covers(source: string, { protocol, host, hostname, pathname }: URL): boolean {
  if (source === '*' || source === protocol || source === 'http:') return true;
  const [, name, path = '/'] = /^(?:https?:\/\/)?([^/']+)(\/.*)?$/.exec(source) ?? [];
  if (name === undefined || !pathname.toLowerCase().startsWith(path)) return false;
  return name === host || name === `${hostname}:*` || (name.startsWith('*.') && host.endsWith(name.slice(1)));
}
