import { text } from './values.js';

export const sshKeys = {
  identity: text.optional().describe('A private key file.'),
  knownHosts: text.optional().describe('A known_hosts file.'),
};
