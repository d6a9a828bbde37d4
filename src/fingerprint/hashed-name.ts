const TOKEN_LENGTH = 10;

/** Stands for a hash that is not known yet. It is as long as any. */
export const PLACEHOLDER = '0'.repeat(TOKEN_LENGTH);

export const tokenOf = (hash: string): string => hash.slice(0, TOKEN_LENGTH);

// Tools find a script's map by the ending `.js.map`.
const EXTENSION = /(?:\.|%2e)(?:(?:[cm]?js|css)(?:\.|%2e)map|(?:(?!%2e)[^./\\])*)$/i;

/** Where the hash goes in a path, encoded or not. */
export function extensionStart(path: string): number {
  const found = /%|map$/i.test(path) ? path.search(EXTENSION) : path.lastIndexOf('.');
  return found <= path.lastIndexOf('/') ? path.length : found;
}

export function hashedName(path: string, token: string): string {
  const at = extensionStart(path);
  return `${path.slice(0, at)}.${token}${path.slice(at)}`;
}

/** Undoes `hashedName`, for any name of that form. */
export function splitHashedName(path: string): { original: string; token: string } | undefined {
  const at = extensionStart(path);
  const start = at - TOKEN_LENGTH - 1;
  if (start < 1 || !/^\.[0-9a-f]+$/.test(path.slice(start, at))) return undefined;
  return { original: path.slice(0, start) + path.slice(at), token: path.slice(start + 1, at) };
}

/** A path that needs no escaping in an attribute, a srcset, `url()` or any kind of string. */
export function safeUrlPath(path: string): string {
  const percent = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return encodeURIComponent(path)
    .replaceAll('%2F', '/')
    .replaceAll('%40', '@')
    .replace(/[!'()*]/g, percent);
}

export const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

export const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1);
