import { expect, onTestFinished, test } from 'vitest';
import { projectRoot, start } from '../support/command.js';
import { scratch } from '../support/files.js';
import { ask, eventually } from '../support/http.js';
import { freePort } from '../support/ports.js';

// The shell holds the socket as systemd would, and starts the server again whenever it has exited cleanly.
const SUPERVISOR = `while sh -c 'echo "pid $$"; LISTEN_PID=$$ exec "$@"' - "$@"; do :; done`;

test.each([
  ['the bundled server', [`${projectRoot}dist/server.js`]],
  ['shipmark serve', [`${projectRoot}bin/shipmark.js`, 'serve']],
])('%s takes a systemd socket, and restarts under load without losing a request', async (_, command) => {
  const port = await freePort();
  const program = ['sh', '-c', SUPERVISOR, '-', process.execPath, ...command, scratch({ 'index.html': 'home' })];
  const { child, output } = start('systemd-socket-activate', ['--listen', `127.0.0.1:${port}`, ...program]);
  const serverPid = () => Number([...output.stdout.matchAll(/pid (\d+)/g)].at(-1)[1]);
  onTestFinished(() => {
    child.kill('SIGKILL');
    process.kill(serverPid(), 'SIGKILL');
  });
  await eventually(() => expect(output.stderr).toContain('Listening on'));

  const answers = [];
  let visiting = true;
  const visitor = async () => {
    while (visiting)
      answers.push((await ask(`http://127.0.0.1:${port}`, '/').catch((error) => ({ text: error.code }))).text);
  };
  const visitors = Promise.all(Array.from({ length: 10 }, visitor));
  for (let run = 1; run <= 4; run++) {
    await eventually(() => expect(output.stdout.match(/Serving/g)).toHaveLength(run));
    const before = answers.length;
    await eventually(() => expect(answers.length).toBeGreaterThan(before + 100));
    if (run < 4) process.kill(serverPid(), 'SIGTERM');
  }
  visiting = false;
  await visitors;
  expect(new Set(answers)).toEqual(new Set(['home']));
});
