import { hash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { unescape as decodeLeniently } from 'node:querystring';
import { UsageError } from '../../model/problem.js';
import type { Invalidation } from './options.js';

/** Keys and ETags are digests, so no URL, user or credential is stored or sent. */
export function digest(...parts: unknown[]): string {
  return hash('sha256', JSON.stringify(parts), 'base64url').slice(0, 22);
}

const MOST_COLLECTIONS = 8;

/** The same for every spelling that a router may take for one path. Too wide a group only costs a 304. */
function segmentsOf(url: string): string[] {
  const path = url.replace(/^https?:\/\/[^/?#]*/i, '').replace(/[?#].*/s, '');
  return decodeLeniently(path).toLowerCase().split('/').filter(Boolean);
}

export function resourceGroup(url: string): string {
  return digest('url', segmentsOf(url));
}

/** The paths above a URL's, nearest first. The root counts only for what lies directly in it. */
export function collectionGroups(url: string): string[] {
  const segments = segmentsOf(url);
  const length = Math.min(Math.max(segments.length - 1, 1), MOST_COLLECTIONS);
  return Array.from({ length }, (_, index) => digest('url', segments.slice(0, -1 - index)));
}

export function tagGroups(tags: readonly string[] = []): string[] {
  return listOf(tags, 'tags').map((tag) => digest('tag', String(tag)));
}

export function groupsOf(what: Invalidation): string[] {
  const { urls = [], tags, ...others } = what ?? {};
  if (!what || typeof what !== 'object' || Object.keys(others).length > 0) {
    throw new UsageError("Say what to invalidate like this: { urls: ['/points'], tags: ['points'] }.");
  }
  return [...listOf(urls, 'urls').map(resourceGroup), ...tagGroups(tags)];
}

export function listOf(list: readonly string[], name: string): readonly string[] {
  if (Array.isArray(list)) return list;
  throw new UsageError(`\`${name}\` must be an array of strings.`);
}

/** Stands for the request's values of the headers that a response varies on. */
export function selectorOf(request: IncomingMessage, vary: readonly string[]): string {
  return digest(vary.map((name) => [name, request.headers[name]]));
}
