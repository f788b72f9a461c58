// Bundles everything into dist/, so the package has no runtime dependencies. Each command is a chunk of its own.
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

const root = path.resolve(import.meta.dirname, '..');
fs.rmSync(path.join(root, 'dist'), { recursive: true, force: true });

await build({
  absWorkingDir: root,
  entryPoints: {
    samocode: 'src/cli/main.ts',
    'stop-hook': 'src/cli/stop-hook.ts',
    'demo-agent': 'src/cli/demo/agent.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  // The CommonJS packages in the bundle call `require`.
  banner: { js: "import{createRequire as __cr}from'node:module';const require=__cr(import.meta.url);" },
  logLevel: 'warning',
});
fs.chmodSync(path.join(root, 'dist/samocode.js'), 0o755);

await build({
  absWorkingDir: root,
  entryPoints: {
    app: 'src/dashboard/page/main.tsx',
    style: 'src/dashboard/page/styles/index.css',
    index: 'src/dashboard/page/index.html',
    icon: 'src/dashboard/page/icon.svg',
  },
  outdir: 'dist/page',
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  format: 'esm',
  target: ['chrome123', 'firefox120', 'safari17.5'],
  minify: true,
  logLevel: 'warning',
});
