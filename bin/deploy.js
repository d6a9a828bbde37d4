#!/usr/bin/env node
require('../dist/cli.cjs').main(['deploy', ...process.argv.slice(2)]);
