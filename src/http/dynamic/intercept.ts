import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http';

export interface Hooks {
  /**
   * Called once, while the status and headers can still be changed. `body` is undefined for a stream.
   * Returns false when the body is not to be sent.
   */
  head(body: Buffer | undefined): boolean;
  /** The response does not end until this has settled. */
  end(): Promise<unknown>;
}

type Fields = OutgoingHttpHeaders | OutgoingHttpHeader[];

/** Holds back a response's head until its first byte, so that a body given whole to `end` can decide the head. */
export function intercept(response: ServerResponse, hooks: Hooks): void {
  const { writeHead, write, end, flushHeaders } = response;
  let state: 'open' | 'announced' | 'committed' = 'open';
  let ended = false;

  const commit = (body?: Buffer): boolean => {
    if (state === 'committed') return true;
    // Middleware that came later, such as a session's, adds its headers in its own writeHead.
    if (state === 'open') response.writeHead(response.statusCode);
    state = 'committed';
    const keepBody = hooks.head(body);
    if (body && keepBody && needsLength(response, body)) response.setHeader('Content-Length', body.length);
    Reflect.apply(writeHead, response, [response.statusCode]);
    return keepBody;
  };

  Object.assign(response, {
    writeHead(status: number, reason?: string | Fields, fields?: Fields) {
      if (state === 'committed') return Reflect.apply(writeHead, response, [status, reason, fields]);
      state = 'announced';
      response.statusCode = status;
      if (typeof reason === 'string') response.statusMessage = reason;
      setFields(response, typeof reason === 'object' ? reason : fields);
      return response;
    },
    flushHeaders() {
      commit();
      flushHeaders.call(response);
    },
    write(...args: unknown[]) {
      if (ended) return false;
      commit();
      return Reflect.apply(write, response, args);
    },
    end(...args: unknown[]) {
      if (ended) return response;
      const body = bodyOf(args);
      const sent = commit(body) ? [body] : [];
      ended = true;
      const callback = args.filter((each) => typeof each === 'function');
      const finish = (): unknown => Reflect.apply(end, response, [...sent.filter(({ length }) => length), ...callback]);
      hooks
        .end()
        .then(finish, finish)
        .catch((error) => response.destroy(error));
      return response;
    },
  });
}

function bodyOf([chunk, encoding]: unknown[]): Buffer {
  if (typeof chunk === 'string')
    return Buffer.from(chunk, typeof encoding === 'string' ? (encoding as 'utf8') : 'utf8');
  if (chunk instanceof Uint8Array) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  if (!chunk || typeof chunk === 'function') return Buffer.alloc(0);
  throw new TypeError('The body of a response must be a string, a Buffer or a Uint8Array.');
}

/** Node works out the length only when it writes the head itself. */
function needsLength(response: ServerResponse, body: Buffer): boolean {
  if (['content-length', 'transfer-encoding', 'trailer'].some((name) => response.hasHeader(name))) return false;
  if (response.statusCode === 204 || response.statusCode === 304) return false;
  return body.length > 0 || response.req.method !== 'HEAD';
}

/** writeHead takes an object, a list of pairs or a flat list, and a list may repeat a name. */
function setFields(response: ServerResponse, fields: Fields | undefined): void {
  let pairs: unknown[][] = Object.entries(fields ?? {});
  if (Array.isArray(fields)) {
    pairs = fields.flatMap((item, at) =>
      Array.isArray(fields[0]) ? [item as string[]] : at % 2 ? [] : [[item, fields[at + 1]]],
    );
  }
  for (const [name] of pairs) response.removeHeader(String(name));
  for (const [name, value] of pairs) {
    if (response.hasHeader(String(name))) response.appendHeader(String(name), value as string);
    else response.setHeader(String(name), value as string);
  }
}
