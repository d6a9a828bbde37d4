#!/usr/bin/env node
import { main } from '../dist/cli.js';

await main(['deploy', ...process.argv.slice(2)]);
