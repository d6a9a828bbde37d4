import { type IncomingMessage, type OutgoingHttpHeaders, type ServerResponse, STATUS_CODES } from 'node:http';

export type Next = (error?: unknown) => void;

/** The URL as the client sent it. Express and Connect cut the mount point off `url`. */
export function originalUrl(request: IncomingMessage & { originalUrl?: string }): string {
  return request.originalUrl ?? request.url ?? '/';
}

/** An answer that only names its status, and that no cache may keep. */
export function sendStatus(response: ServerResponse, status: number, headers?: OutgoingHttpHeaders): void {
  const body = `${status} ${STATUS_CODES[status]}\n`;
  response.writeHead(status, {
    'Content-Type': 'text/plain; charset=utf-8',
    'Content-Length': body.length,
    'Cache-Control': 'no-store',
    ...headers,
  });
  response.end(response.req.method === 'HEAD' ? undefined : body);
}

/** The members of a comma-separated header, such as Vary. */
export function members(header: OutgoingHttpHeaders[string]): string[] {
  return String(header ?? '')
    .split(',')
    .map((member) => member.trim())
    .filter(Boolean);
}

/** The response's Vary with more names, so that what other middleware put there stays. */
export function varyWith(response: ServerResponse, names: string): string {
  const earlier = response.getHeader('vary');
  if (earlier === undefined) return names;
  const byName = new Map(members(`${earlier},${names}`).map((name) => [name.toLowerCase(), name]));
  return byName.has('*') ? '*' : [...byName.values()].join(', ');
}
