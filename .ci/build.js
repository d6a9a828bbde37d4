// Bundles src/ and every dependency into dist/. With --package it adds what a package needs: types, licences
// and a list of the bundled packages.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { billOfMaterials, licences } from './bundled-packages.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
fs.rmSync('dist', { recursive: true, force: true });

/** Changes with any change to the code, so that no build trusts what another one remembered of a site. */
function hashOfCode() {
  const sources = fs.readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
  const files = sources.map((name) => `src/${name.replaceAll(path.sep, '/')}`).sort();
  const digest = createHash('sha256');
  for (const file of [...files, 'package.json', 'package-lock.json'].filter(fs.existsSync)) {
    digest.update(`${file}\0`).update(fs.readFileSync(file));
  }
  return digest.digest('hex');
}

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
  define: {
    // The warning is about later releases of the SDK, which a bundled one never becomes.
    'process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED': '"true"',
    SHIPMARK_BUILD: JSON.stringify(hashOfCode()),
  },
  // Bundled CommonJS code expects these two names.
  banner: {
    js: "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url),__dirname=import.meta.dirname;",
  },
};

// Node starts this in half the time that its module loader takes.
const commonJs = { ...shared, format: 'cjs', outExtension: { '.js': '.cjs' }, banner: undefined };

// Each module that the command line's parser imports on demand becomes an entry of the main build.
const onDemand = {};
const leaveOutOnDemand = {
  name: 'on-demand',
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\./ }, ({ kind, path: name, resolveDir }) => {
      if (kind !== 'dynamic-import') return undefined;
      const entry = `cli-${path.relative('src', path.join(resolveDir, name)).slice(0, -3).replaceAll(path.sep, '-')}`;
      onDemand[entry] = path.join(resolveDir, name).replace(/js$/, 'ts');
      return { path: `./${entry}.js`, external: true };
    }),
};
// commander loads this to run subcommands that are programs of their own, which shipmark has none of.
const withoutChildProcess = {
  name: 'without-child-process',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:child_process$/ }, ({ importer, path }) =>
      importer.includes('commander') ? { path, namespace: 'empty' } : undefined,
    );
    onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: '' }));
  },
};
// The browser driver imports these on demand, to find or download a browser and to reach one by other means than a pipe.
const onlyDrivingByPipe = {
  name: 'only-driving-by-pipe',
  setup: ({ onResolve }) =>
    onResolve(
      { filter: /^@puppeteer\/browsers$|(bidi|WebSocketTransport|LaunchOptions)\.js$/ },
      ({ importer, kind }) =>
        kind === 'dynamic-import' && importer.includes('puppeteer-core') ? { external: true } : undefined,
    ),
};
// esbuild makes a chunk for each set of entries that share code, and Node takes longer to open a hundred small ones than
// to read one. So every entry is given the code that any deploy needs, which then has a chunk to itself.
const CORE = ['cli/command', 'operations/deploy', 'operations/sync'];
const oneCoreChunk = {
  name: 'one-core-chunk',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /./ }, ({ kind, path: name, resolveDir }) => {
      const file = path.relative('.', path.resolve(resolveDir, name)).replaceAll(path.sep, '/');
      const isEntry = kind === 'entry-point' || (kind === 'dynamic-import' && name.startsWith('.'));
      // Applications load shipmark/http, and should get no more than that.
      if (!isEntry || !/^src\/(?!http\/)/.test(file)) return undefined;
      return { path: file.replace(/js$/, 'ts'), namespace: 'with-core' };
    });
    onLoad({ filter: /./, namespace: 'with-core' }, ({ path: file }) => ({
      contents: `${CORE.map((name) => `import './src/${name}.ts';`).join('')}export * from './${file}';`,
      resolveDir: '.',
    }));
  },
};
const front = await build({
  ...commonJs,
  entryPoints: { cli: 'src/cli/main.ts' },
  define: { 'import.meta.dirname': '__dirname' },
  plugins: [leaveOutOnDemand, withoutChildProcess],
});

const [main, server, ...others] = await Promise.all([
  build({
    ...shared,
    splitting: true,
    plugins: [onlyDrivingByPipe, oneCoreChunk],
    entryPoints: { ...onDemand, index: 'src/index.ts', http: 'src/http/index.ts' },
  }),
  // One file, because it travels inside static-site bundles.
  build({ ...shared, entryPoints: { server: 'src/cli/bundled-server.ts' } }),
  build({ ...commonJs, entryPoints: ['src/source/hashing-thread.ts'] }),
]);

/** Writes the declarations that the two exports lead to, and no others. */
function writeTypes() {
  const flags = ['--emitDeclarationOnly', '--outDir', 'dist/all-types'];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { stdio: 'inherit' });
  const reached = new Set(['index.d.ts', 'http/index.d.ts']);
  for (const file of reached) {
    fs.cpSync(`dist/all-types/${file}`, `dist/types/${file}`);
    for (const [, name] of fs.readFileSync(`dist/types/${file}`, 'utf8').matchAll(/['"](\.[^'"]*)\.js['"]/g)) {
      reached.add(path.posix.join(path.posix.dirname(file), `${name}.d.ts`));
    }
  }
  fs.rmSync('dist/all-types', { recursive: true });
}

// The server leaves the package inside bundles, so it carries its notices with it.
fs.appendFileSync(
  'dist/server.js',
  `/*\n${fs.readFileSync('LICENSE', 'utf8')}\n${licences(server).replaceAll('*/', '* /')}*/\n`,
);
if (process.argv.includes('--package')) {
  const builds = [front, main, server, ...others];
  fs.writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licences(...builds));
  fs.writeFileSync('dist/bom.cdx.json', billOfMaterials(...builds));
  writeTypes();
}
