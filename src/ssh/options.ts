/** How to log in and whom to trust, beside the agent and ~/.ssh. Named as the manifest's keys are. */
export interface SshOptions {
  /** A private key file. */
  identity?: string;
  /** A known_hosts file. */
  knownHosts?: string;
  /** Fingerprints such as `SHA256:…`. When given, the host must show one of these keys. */
  hostKey?: readonly string[];
}
