import type { Context } from '../context.js';
import { ShipmarkError } from '../problem.js';
import { connect } from '../ssh/connection.js';
import { ConnectionLost } from '../ssh/errors.js';
import type { SshOptions } from '../ssh/options.js';
import { assignments, quote, quotePath } from '../ssh/shell.js';
import type { SshLocation } from '../stores/location.js';
import { type Command, checkStatus, lineReporter, timedOut, type Variables } from './command.js';

export interface Host {
  location: SshLocation;
  options: SshOptions;
}

/** Starts in the location's folder once that exists, and in the login user's home folder until then. */
function script({ run, cwd }: Command, { path }: SshLocation, variables: Variables): string {
  return [
    `set -a\n${assignments(variables)}set +a`,
    path ? `cd ${quotePath(path)} 2>/dev/null` : '',
    cwd ? `cd ${quotePath(cwd)} || exit` : '',
    `eval ${quote(run)} </dev/null`,
  ].join('\n');
}

/** Each command logs in anew, so that an `always` hook does not depend on a connection that failed. */
export async function runOnHost(command: Command, host: Host, variables: Variables, context: Context): Promise<void> {
  const connection = await connect(host.location, host.options, context);
  const outputs = { stdout: lineReporter(context), stderr: lineReporter(context) };
  const { timeout } = command;
  const started = performance.now();
  let status: number;
  try {
    ({ status } = await connection.run(script(command, host.location, variables), {
      timeout,
      signal: context.signal,
      onOutput: (text, stream) => outputs[stream].write(text),
    }));
  } catch (error) {
    const late = timeout !== undefined && performance.now() - started >= timeout * 1000;
    const stopped = late && error instanceof ShipmarkError && !(error instanceof ConnectionLost);
    throw stopped ? timedOut(command, connection.host) : error;
  } finally {
    for (const output of Object.values(outputs)) output.end();
    await connection.close();
  }
  checkStatus(command, status, connection.host);
}
