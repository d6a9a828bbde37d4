import type { Option } from 'commander';
import { flag, repeated } from '../define.js';

export const fingerprintOptions = (): Option[] => [
  flag('--base <path>', 'the sub-path at which the site is served, such as /docs/'),
  flag('--asset-url <url>', 'a CDN address for hashed assets'),
  flag('--mode <mode>', 'put the hash in the name or in a query (default: name)').choices(['name', 'query']),
  // With both forms defined, commander gives neither a default, which would overrule the manifest.
  flag('--originals', 'also publish hashed files under their original names').hideHelp(),
  flag('--no-originals', 'leave out the originals of hashed files, unless something still names them'),
  repeated('--keep-names <glob>', 'files that are never hashed'),
  repeated('--hashed <glob>', 'files whose names hold a content hash already'),
  repeated('--attributes <name>', 'another HTML attribute that holds a URL, such as data-src'),
  flag('--sri', 'add integrity attributes to scripts and stylesheets'),
  flag('--precompress', 'add .br and .gz beside compressible files'),
  flag('--asset-map <file>', 'write original and hashed paths as JSON, for server-side templates'),
  flag('--strict', 'fail on any warning'),
];
