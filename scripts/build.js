// Bundles everything into dist/, so the package has no runtime dependencies.
import fs from 'node:fs';
import path from 'node:path';
import * as esbuild from 'esbuild';
import { thirdPartyNotices } from './notices.js';

const root = path.resolve(import.meta.dirname, '..');
const bin = path.join(root, 'dist/samocode.js');
fs.rmSync(path.dirname(bin), { recursive: true, force: true });

const metafiles = [];
const build = async (options) => metafiles.push((await esbuild.build({ ...options, metafile: true })).metafile);

const common = { absWorkingDir: root, bundle: true, format: 'esm', logLevel: 'warning' };
const forNode = {
  ...common,
  outdir: 'dist',
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  // The CommonJS packages in the bundle call `require`.
  banner: { js: "import{createRequire as __cr}from'node:module';const require=__cr(import.meta.url);" },
};

// Each command is a chunk of its own.
await build({
  ...forNode,
  entryPoints: { main: 'src/cli/main.ts', 'demo-agent': 'src/cli/demo/agent.ts' },
  splitting: true,
});

// Loading a dozen chunks takes as long as starting Node, so what is called again and again gets a single file:
// the Stop hook, and a copy of the program that holds only these commands.
const QUICK = ['status', 'list'];
const isOtherCommand = ({ kind, path: file }) => kind === 'dynamic-import' && !QUICK.includes(path.parse(file).name);
const onlyQuick = (bundler) =>
  bundler.onResolve({ filter: /./ }, (item) => (isOtherCommand(item) ? { external: true } : null));
await build({
  ...forNode,
  entryPoints: { quick: 'src/cli/main.ts', 'stop-hook': 'src/cli/stop-hook.ts' },
  plugins: [{ name: 'only-quick', setup: onlyQuick }],
});
await build({
  ...forNode,
  entryPoints: { 'acp-bridge': 'src/cli/acp-bridge.ts', 'sandbox-launcher': 'src/cli/sandbox-launcher.ts' },
});
// The sandbox library's own programs. Its licence, in the notices, covers them.
const NATIVE = {
  'apply-seccomp-x64': 'seccomp/x64/apply-seccomp',
  'apply-seccomp-arm64': 'seccomp/arm64/apply-seccomp',
  'srt-proxy-agent.jar': 'java-proxy-agent/srt-proxy-agent.jar',
};
for (const [name, file] of Object.entries(NATIVE)) {
  const vendor = path.join(root, 'node_modules/@anthropic-ai/sandbox-runtime/vendor');
  fs.cpSync(path.join(vendor, file), path.join(root, 'dist/native', name));
}
const choose = `${JSON.stringify(QUICK)}.includes(process.argv[2]) ? './quick.js' : './main.js'`;
fs.writeFileSync(bin, `#!/usr/bin/env node\nawait import(${choose});\n`);
fs.chmodSync(bin, 0o755);

await build({
  ...common,
  entryPoints: {
    app: 'src/dashboard/page/main.tsx',
    style: 'src/dashboard/page/styles/index.css',
    index: 'src/dashboard/page/index.html',
    icon: 'src/dashboard/page/icon.svg',
  },
  outdir: 'dist/page',
  // The highlighter is downloaded only with a diff.
  splitting: true,
  loader: { '.html': 'copy', '.svg': 'copy' },
  target: ['chrome123', 'firefox120', 'safari17.5'],
  minify: true,
});

fs.writeFileSync(path.join(root, 'dist/THIRD-PARTY-NOTICES.txt'), thirdPartyNotices(root, metafiles));
