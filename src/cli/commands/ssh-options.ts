import type { Option } from 'commander';
import { flag, repeated } from '../define.js';

export const sshOptions = (): Option[] => [
  flag('--identity <file>', 'a private key for ssh://, beside the agent and ~/.ssh'),
  flag('--known-hosts <file>', 'trusted host keys for ssh://, beside ~/.ssh/known_hosts'),
  repeated('--host-key <fingerprint>', 'trust only this host key, written as SHA256:…'),
];
