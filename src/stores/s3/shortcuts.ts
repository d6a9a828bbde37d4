// The requests of an ordinary release, sent without the SDK. Each gives undefined when that must take over.
import type { Download, StoredObject } from '../store.js';
import { type Bucket, unquote } from './bucket.js';
import { type Direct, type DirectAnswer, encodeStrictly } from './direct.js';
import { fromDirectHeaders } from './headers.js';
import { describeObject } from './list.js';

export const encodeKey = (key: string): string => encodeStrictly(key).replaceAll('%2F', '/');

/** Null for a key that is not there. */
async function lookUp(bucket: Bucket, method: 'GET' | 'HEAD', path: string): Promise<DirectAnswer | null | undefined> {
  // `run` would take an attempt that sends nothing for a sign that the endpoint is there.
  if (!(await bucket.direct.findAccess())) return undefined;
  const request = { method, target: encodeKey(bucket.key(path).Key), expects: [404] };
  const answer = await bucket.run('read', path, () => bucket.direct.send(request));
  if (answer?.status === 404) return method === 'HEAD' || answer.body.includes('>NoSuchKey<') ? null : undefined;
  bucket.versioned ||= Boolean(answer?.headers['x-amz-version-id']);
  const { etag, 'content-encoding': coding, 'content-length': length } = answer?.headers ?? {};
  return etag && length && !coding ? answer : undefined;
}

export async function readDirectly(bucket: Bucket, path: string): Promise<Download | null | undefined> {
  const answer = await lookUp(bucket, 'GET', path);
  if (!answer) return answer;
  const { etag, date = '', 'last-modified': modified = '' } = answer.headers;
  const body = (async function* () {
    yield answer.body;
  })();
  const now = Date.parse(date) || Date.now();
  return { tag: unquote(etag), age: now - Date.parse(modified) || 0, body };
}

export async function statDirectly(bucket: Bucket, path: string): Promise<StoredObject | null | undefined> {
  const answer = await lookUp(bucket, 'HEAD', path);
  if (!answer) return answer;
  const { etag, 'content-length': size, 'last-modified': modified = '' } = answer.headers;
  const object = describeObject(path, Number(size), etag, Date.parse(modified) || 0);
  return { ...object, headers: fromDirectHeaders(answer.headers) };
}

export function deleteDirectly(bucket: Bucket, path: string): Promise<DirectAnswer | undefined> {
  return bucket.direct.send({ method: 'DELETE', target: encodeKey(bucket.key(path).Key), expects: [204] });
}

/** Gives the tag. A copy can fail inside a 200, which is left to the SDK like any other failure. */
export async function copyDirectly(
  direct: Direct,
  from: { CopySource: string; CopySourceIfMatch: string },
  key: string,
  headers: Record<string, string>,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const copying = {
    'X-Amz-Copy-Source': from.CopySource,
    'X-Amz-Copy-Source-If-Match': from.CopySourceIfMatch,
    'X-Amz-Metadata-Directive': 'REPLACE',
    'Content-Length': '0',
  };
  const answer = await direct.send({
    method: 'PUT',
    target: encodeKey(key),
    headers: { ...headers, ...copying },
    signal,
  });
  const result = /<ETag>(?:&quot;|&#34;|")?([\w-]+)(?:&quot;|&#34;|")?<\/ETag>.*<\/CopyObjectResult>\s*$/s;
  return result.exec(answer?.body.toString() ?? '')?.[1];
}
