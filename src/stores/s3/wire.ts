// What the SDK would send differently from what services and their objects need.
import { Readable } from 'node:stream';
import type { S3Client } from '@aws-sdk/client-s3';
import { headerAsText } from '../../model/headers.js';

interface WireRequest {
  headers: Record<string, string>;
  query: Record<string, unknown>;
  body?: unknown;
}

interface WireResponse {
  headers: Record<string, string | undefined>;
  body?: Readable;
}

const READS = ['GetObjectCommand', 'HeadObjectCommand'];
const NOT_ASCII = /[^\0-\x7f]/;

function mapNonAscii(headers: Record<string, string>, map: (value: string) => string): void {
  for (const [name, value] of Object.entries(headers)) if (NOT_ASCII.test(value)) headers[name] = map(value);
}

function sendAsBytes(request: WireRequest): void {
  mapNonAscii(request.headers, (text) => Buffer.from(text).toString('latin1'));
  const { 'content-length': length, ...others } = request.headers;
  if (!length || !NOT_ASCII.test(others['content-disposition'] ?? '')) return;
  // Node decodes this one header once more if it knows the body's length by the time that it comes to it.
  request.headers = { ...others, 'content-length': length };
  if (request.body instanceof Uint8Array) request.body = Readable.from([request.body]);
}

/** What is compressed on the way has a weak tag, and no length. */
const isCompressedOnTheWay = ({ headers }: WireResponse): boolean =>
  Boolean(headers['content-encoding'] && (headers.etag?.startsWith('W/') || !headers['content-length']));

export function mendWire({ middlewareStack }: S3Client): void {
  middlewareStack.add(
    (next) => (call) => {
      const { headers, query } = call.request as WireRequest;
      // The SDK takes only a date, and objects hold such values as `0`.
      const { ExpiresString } = call.input as { ExpiresString?: string };
      if (ExpiresString) headers.expires = ExpiresString;
      // It names the operation for no purpose, and GCS refuses it.
      delete query['x-id'];
      // The SDK signs a header as text.
      mapNonAscii(headers, headerAsText);
      return next(call);
    },
    { step: 'build' },
  );
  // After the signing, because Google's front end changes Accept-Encoding before the signature is checked.
  middlewareStack.add(
    (next, { commandName = '' }) =>
      async (call) => {
        sendAsBytes(call.request as WireRequest);
        const { headers } = call.request as WireRequest;
        if (!READS.includes(commandName)) return next(call);
        // R2 and GCS decode a stored object for a client that does not accept its coding.
        headers['accept-encoding'] = 'gzip, br';
        const answer = await next(call);
        const response = answer.response as WireResponse;
        if (!isCompressedOnTheWay(response)) return answer;
        response.body?.destroy();
        delete headers['accept-encoding'];
        return next(call);
      },
    { step: 'deserialize', priority: 'low' },
  );
}
