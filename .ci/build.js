// Bundles src/ and every dependency into dist/. With --types it also writes the declarations.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });

const shared = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
  outdir: 'dist',
  minify: true,
  metafile: true,
  legalComments: 'none',
  logLevel: 'warning',
  mainFields: ['module', 'main'],
  // ssh2 tries these native add-ons and falls back to Node's own ciphers, so no compiler is needed.
  external: ['cpu-features', '*.node'],
  // Bundled CommonJS code expects these two names.
  banner: {
    js: "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url),__dirname=import.meta.dirname;",
  },
};

await Promise.all([
  build({
    ...shared,
    splitting: true,
    entryPoints: { cli: 'src/cli/main.ts', index: 'src/index.ts', http: 'src/http/index.ts' },
  }),
  // One file, because it travels inside static-site bundles.
  build({ ...shared, entryPoints: { server: 'src/cli/bundled-server.ts' } }),
]);

if (process.argv.includes('--types')) {
  const flags = ['--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types'];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { stdio: 'inherit' });
}
