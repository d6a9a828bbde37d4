import http from 'node:http';
import https from 'node:https';
import aws4 from 'aws4';
import type { Requests } from '../cloud/requests.js';
import type { Access } from './access.js';

export interface DirectRequest {
  method: 'GET' | 'HEAD' | 'PUT' | 'DELETE';
  /** Encoded, and relative to the bucket; may hold a query. */
  target: string;
  headers?: Record<string, string>;
  body?: Buffer;
  /** Statuses besides 200 that the caller can read. */
  expects?: readonly number[];
  signal?: AbortSignal;
}

export interface DirectAnswer {
  status: number;
  headers: http.IncomingHttpHeaders;
  body: Buffer;
}

const CEPH_REQUEST_ID = /^tx[0-9a-f]+-[0-9a-f]+-/;

/**
 * A short cut for the requests of an ordinary release: small uploads, reads, copies, deletes, listings. The SDK spends
 * several times their own cost on each. Whatever gets an unexpected answer is sent again through it, so that there is
 * one reading of errors and redirects.
 */
export class Direct {
  /** As far as the answers have shown. */
  isCeph = false;
  private readonly bySignal = new WeakMap<AbortSignal, Set<http.ClientRequest>>();

  constructor(
    readonly findAccess: () => Promise<Access | undefined> | Access | undefined,
    private readonly requests: Requests,
  ) {}

  /** Undefined when the SDK must take over. */
  async send({ method, target, headers, body, expects, signal }: DirectRequest): Promise<DirectAnswer | undefined> {
    const access = await this.findAccess();
    if (!access) return undefined;
    const { protocol, host, hostname, port, pathname } = access.url;
    const path = `${pathname.replace(/\/$/, '')}/${target}`;
    const date = new Date(Date.now() + access.clockOffset).toISOString().replace(/[:-]|\.\d+/g, '');
    const unsigned = {
      service: 's3',
      region: access.region,
      method,
      path,
      headers: { ...headers, host, 'X-Amz-Date': date },
    };
    const signed = aws4.sign(unsigned, access.credentials);
    const [transport, agent] =
      protocol === 'https:' ? [https, this.requests.httpsAgent] : [http, this.requests.httpAgent];

    return new Promise((resolve, reject) => {
      const options = {
        hostname: hostname.replace(/^\[|\]$/g, ''),
        port,
        method,
        path,
        // As in wire.ts: without this some services describe a compressed object as it would be decoded.
        headers: method === 'HEAD' ? { ...signed.headers, 'Accept-Encoding': 'gzip, br' } : signed.headers,
        agent,
      };
      const request = transport.request(options, (response) => {
        const chunks: Buffer[] = [];
        response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
        response.on('end', () => {
          const { statusCode: status = 0, headers } = response;
          this.isCeph ||= CEPH_REQUEST_ID.test(String(headers['x-amz-request-id']));
          resolve(
            status === 200 || expects?.includes(status) ? { status, headers, body: Buffer.concat(chunks) } : undefined,
          );
        });
      });
      const underWay = signal && this.underWay(signal).add(request);
      request.on('close', () => underWay?.delete(request));
      request.on('error', reject).end(body);
    });
  }

  /** The requests that a signal ends. One listener serves them all, as adding one costs more with each that is there. */
  private underWay(signal: AbortSignal): Set<http.ClientRequest> {
    const known = this.bySignal.get(signal);
    if (known) return known;
    const requests = new Set<http.ClientRequest>();
    this.bySignal.set(signal, requests);
    signal.addEventListener('abort', () => {
      for (const request of requests) request.destroy(signal.reason);
    });
    return requests;
  }
}

/** As Signature Version 4 wants it, which is stricter than URLs need. */
export function encodeStrictly(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}
