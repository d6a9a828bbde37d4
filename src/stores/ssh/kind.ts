import { posix } from 'node:path';
import type { SshLocation } from '../../model/location.js';
import { UsageError } from '../../model/problem.js';
import type { LikelyForm, StoreKind } from '../kind.js';

function parse(rest: string): SshLocation {
  const parts = /^(?:([^/]+)@)?(\[[0-9a-f:.]+\]|[\w][\w.-]*)(?::(\d{1,5}))?(\/.*)?$/is.exec(rest);
  const [, user, host = '', port, written = ''] = parts ?? [];
  if (user?.includes(':')) {
    throw new UsageError('An ssh:// location cannot hold a password.', {
      hint: 'Use the SSH agent or --identity FILE.',
    });
  }
  if (!parts || (port && !(Number(port) >= 1 && Number(port) <= 65535))) {
    throw new UsageError('This is not an SSH location.', { hint: 'Write it as ssh://user@host:port/path.' });
  }
  const remote = written && posix.normalize(written).replace(/(?<=.)\/$/, '');
  return {
    kind: 'ssh',
    user,
    host: host.replace(/^\[|\]$/g, ''),
    port: port ? Number(port) : undefined,
    path: remote.replace(/^\/~(\/|$)/, '~/'),
    label: `ssh://${rest}`,
  };
}

const HOST = String.raw`(?:[\w.-]+@)?(?:\[[0-9a-f:.]+\]|\w[\w.-]*)`;
/** As scp and rsync write it: the path after the colon starts in the home folder unless it is absolute. */
const HOST_COLON_PATH = new RegExp(
  `^(?:ssh://(?![^/]*:\\d+(?:/|$)))?(${HOST}):(?!//)(?![^/]*@)(\\d+(?=/|$|:))?:?(.*)$`,
  'is',
);
/** `logo@2x` is a file's name, and not a login. */
const LOGIN_OR_ADDRESS = /^([\w.-]+@[a-z][\w.-]*|(?:[\w.-]+@)?\d+(?:\.\d+){3})(\/.*)?$/is;

function likelyForm(text: string): LikelyForm | undefined {
  const [, other] = /^(?:sftp|scp|rsync|ssh2|ssh\+\w+):\/\/(.*)$/is.exec(text) ?? [];
  if (other !== undefined) return { location: `ssh://${other}` };
  const [, host, port, path = ''] = HOST_COLON_PATH.exec(text) ?? [];
  if (host) {
    const absolute = path.startsWith('/') ? path : `/~/${path.replace(/^~\/?/, '')}`;
    return { location: `ssh://${host}${port ? `:${port}` : ''}${path ? absolute : '/PATH'}` };
  }
  const [, login, folder = '/PATH'] = LOGIN_OR_ADDRESS.exec(text) ?? [];
  return login && !/\.zip$/i.test(text) ? { location: `ssh://${login}${folder}` } : undefined;
}

export const ssh: StoreKind<SshLocation> = {
  kind: 'ssh',
  form: 'ssh://user@host/path',
  parse,
  likelyForm,
  credentials: { SHIPMARK_SSH_KEY: 'secret', SHIPMARK_SSH_KNOWN_HOSTS: 'variable' },
  servedBy: 'nginx',
  open: async (location, options, context) => (await import('./store.js')).openSshStore(location, options, context),
};
