import { homedir } from 'node:os';
import path from 'node:path';
import type { Environment } from '../model/context.js';

export const homeFolder = (env: Environment): string => env.HOME || env.USERPROFILE || homedir();

/** No shell does this for `--flag=~/file`, for a quoted path, on Windows, or in a program. */
export function expandHome(file: string, env: Environment): string {
  return /^~([/\\]|$)/.test(file) ? path.join(homeFolder(env), file.slice(2)) : file;
}
