import type { Option } from 'commander';
import { flag, numeric, repeated } from '../define.js';

/** Rules, parameters and packages, for deploy and sync alike. */
export const syncOptions = (): Option[] => [
  repeated('--skip <glob>', 'files to leave alone, at the source and at the destination'),
  repeated('--enable-rule <name>', 'switch on a rule of the manifest'),
  repeated('--disable-rule <name>', 'switch off a rule of the manifest'),
  repeated('--set <name=value>', 'set a parameter'),
  repeated('--params <file>', 'set parameters from YAML, JSON, .env or SetParameters.xml'),
  repeated('--declare-params <file>', 'declare parameters from YAML, JSON or parameters.xml'),
  flag('--maintenance <file>', 'a page that lies at the destination during the release'),
  flag('--package', 'write a folder as a package, as a zip is, instead of releasing to it'),
];

export const zipOptions = (): Option[] => [
  numeric('--max-unpacked <megabytes>', 'what a zip may unpack to (default: 100 times its size, at least 250)', {
    min: 1,
  }),
];
