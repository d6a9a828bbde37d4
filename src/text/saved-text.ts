import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { errorCode, errorMessage, UsageError } from '../model/problem.js';

export type UnicodeEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** The encoding that a byte-order mark declares, and the mark's length. */
export function byteOrderMark(bytes: Uint8Array): { encoding: UnicodeEncoding; length: number } | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return { encoding: 'utf-8', length: 3 };
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return { encoding: 'utf-16le', length: 2 };
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return { encoding: 'utf-16be', length: 2 };
  return undefined;
}

/** UTF-16 without a mark shows itself by the zero half of a first, ASCII character. */
export function unmarkedUtf16(bytes: Uint8Array): UnicodeEncoding | undefined {
  if (bytes.length < 2 || (bytes[0] === 0) === (bytes[1] === 0)) return undefined;
  return bytes[0] === 0 ? 'utf-16be' : 'utf-16le';
}

/** For a file that declares its encoding in no other way. */
export const savedEncoding = (bytes: Uint8Array): UnicodeEncoding =>
  byteOrderMark(bytes)?.encoding ?? unmarkedUtf16(bytes) ?? 'utf-8';

/** A best guess at any file's text, for a diff. Undefined if it is binary. */
export function textToShow(bytes: Uint8Array): string | undefined {
  const marked = byteOrderMark(bytes)?.encoding;
  if (!marked && bytes.includes(0)) return undefined;
  return new TextDecoder(marked ?? (isUtf8(bytes) ? 'utf-8' : 'latin1')).decode(bytes);
}

/** Decodes a settings file as editors save it. A legacy code page cannot be told from another, so it is refused. */
export function decodeSavedText(bytes: Uint8Array, file: string): string {
  const encoding = savedEncoding(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  const wrong = encoding === 'utf-8' && !isUtf8(bytes) ? text.indexOf('\ufffd') : text.indexOf('\0');
  if (wrong >= 0) {
    const line = text.slice(0, wrong).split('\n').length;
    throw new UsageError('This file is not UTF-8 or UTF-16 text.', { file, line, hint: 'Save it as UTF-8.' });
  }
  return text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
}

/** Reads a file that the user named. `what` says what it should be, such as "manifest". */
export async function readNamedFile(file: string, what: string): Promise<Buffer> {
  try {
    return await readFile(file);
  } catch (cause) {
    const reason = errorCode(cause) === 'ENOENT' ? 'there is no such file' : errorMessage(cause);
    throw new UsageError(`Cannot read the ${what} ${file}: ${reason}.`, { hint: 'Check the path.', cause });
  }
}

export async function readSavedText(file: string, what: string): Promise<string> {
  return decodeSavedText(await readNamedFile(file, what), file);
}
