import { closeSync, openSync, readSync } from 'node:fs';
import type { Platform } from './bundle.js';

/** What the first bytes of a file say about running it. */
export type Executable =
  | { format: 'elf'; platform?: Platform; loader?: string }
  | { format: 'script'; line: string }
  | { format: 'Windows' | 'macOS' };

const MACHINES: Readonly<Record<number, Platform>> = { 62: 'linux-x64', 183: 'linux-arm64' };
const PT_INTERP = 3;

export function identifyExecutable(file: string): Executable | undefined {
  const descriptor = openSync(file, 'r');
  const read = (position: number, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, length, position));
  };
  try {
    const head = read(0, 256);
    const start = head.toString('latin1');
    if (start.startsWith('#!')) return { format: 'script', line: start.slice(2).split('\n', 1)[0] ?? '' };
    if (head.length < 64) return undefined;
    if (start.startsWith('MZ')) return { format: 'Windows' };
    if (/^(cffaedfe|cafebabe)/.test(head.toString('hex', 0, 4))) return { format: 'macOS' };
    if (!start.startsWith('\x7fELF')) return undefined;
    const platform = head[4] === 2 && head[5] === 1 ? MACHINES[head.readUInt16LE(18)] : undefined;
    return { format: 'elf', platform, loader: platform && loaderOf(head, read) };
  } finally {
    closeSync(descriptor);
  }
}

function loaderOf(head: Buffer, read: (position: number, length: number) => Buffer): string | undefined {
  const table = read(head.readUInt32LE(32), 56 * head.readUInt16LE(56));
  for (let at = 0; at + 56 <= table.length; at += 56) {
    if (table.readUInt32LE(at) !== PT_INTERP) continue;
    return /^\/[ -~]+/.exec(read(table.readUInt32LE(at + 8), 256).toString('latin1'))?.[0];
  }
  return undefined;
}
