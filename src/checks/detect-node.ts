import path from 'node:path';
import * as z from 'zod';
import { errorMessage, UserError } from '../base/errors.ts';
import { oneLine } from '../base/text.ts';
import type { Folder, Toolchain } from './toolchain.ts';

const Table = z.record(z.string(), z.unknown()).catch({});
const Manifest = z.object({
  packageManager: z.string().catch(''),
  scripts: Table,
  dependencies: Table,
  devDependencies: Table,
  workspaces: z.unknown().optional(),
});
type Manifest = z.infer<typeof Manifest>;

// npm is last, because a stray package-lock.json beside another lockfile is the usual accident.
const LOCKFILES: Record<string, string[]> = {
  pnpm: ['pnpm-lock.yaml'],
  yarn: ['yarn.lock'],
  bun: ['bun.lock', 'bun.lockb'],
  npm: ['package-lock.json', 'npm-shrinkwrap.json'],
};

const UNSUITABLE = [
  /no test specified/i,
  // These never end or need a terminal. Plain vitest and react-scripts are fine: they run once under CI=true.
  /--watch(?:All)?(?![\w-]|[= ]false)|--(?:ui|interactive|inspect-brk)(?![\w-])/,
  /\b(?:nodemon|tsc-watch|cypress open|(?:vitest|tsx) (?:watch|dev))\b/,
  /\b(?:tsc|mocha|vitest|ava)\b[^&|;]* -w(?!\S)/,
  /\b(?:ng test|karma start)\b(?!.*--(?:watch[= ]false|no-watch|single-run))/,
  // A check must not rewrite the code that it checks.
  /--(?:fix|write|updateSnapshot)(?![\w-])/,
];

function readManifest(folder: Folder): Manifest {
  const text = folder.read('package.json');
  try {
    return Manifest.parse(JSON.parse(text));
  } catch (error) {
    const reason = error instanceof SyntaxError ? oneLine(errorMessage(error)) : 'it is not a JSON object';
    throw new UserError(`${path.join(folder.path, 'package.json')} cannot be read: ${reason}. Fix it and try again.`);
  }
}

/** Whether the script, and every script that it runs, ends by itself and changes no code. */
function isSuitable(scripts: Manifest['scripts'], name: string, seen = new Set<string>()): boolean {
  const script = scripts[name];
  if (typeof script !== 'string' || seen.has(name)) return true;
  seen.add(name);
  const called = [...script.matchAll(/\b(?:npm|pnpm|yarn|bun) (?:run )?([\w:.-]+)/g)];
  const isPlain = !UNSUITABLE.some((pattern) => pattern.test(script));
  return isPlain && called.every(([, other = '']) => isSuitable(scripts, other, seen));
}

function packageManager(folder: Folder, manifest: Manifest): string {
  const managers = Object.entries(LOCKFILES);
  const declared = managers.find(([name]) => name === manifest.packageManager.split('@')[0]);
  const found = declared ?? managers.find(([, lockfiles]) => folder.has(...lockfiles));
  return found?.[0] ?? (folder.has('pnpm-workspace.yaml') ? 'pnpm' : 'npm');
}

function installCommand(folder: Folder, manifest: Manifest, manager: string): string | undefined {
  if (!folder.has(...(LOCKFILES[manager] ?? []))) {
    const packages = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
    if (!packages.length && !manifest.workspaces && !folder.has('pnpm-workspace.yaml')) return undefined;
    return manager === 'npm' ? 'npm install --no-package-lock' : `${manager} install`;
  }
  if (manager === 'npm') return 'npm ci';
  const isModernYarn = folder.has('.yarnrc.yml') || /^yarn@(?!1\.)\d/.test(manifest.packageManager);
  return `${manager} install ${manager === 'yarn' && isModernYarn ? '--immutable' : '--frozen-lockfile'}`;
}

export const node: Toolchain = (folder) => {
  if (!folder.has('package.json')) return undefined;
  const manifest = readManifest(folder);
  const { scripts } = manifest;
  const manager = packageManager(folder, manifest);
  const run = (...names: string[]) => {
    const name = names.find((each) => typeof scripts[each] === 'string' && scripts[each] && isSuitable(scripts, each));
    // `bun test` is Bun's own runner, not the script.
    return name && (name === 'test' && manager !== 'bun' ? `${manager} test` : `${manager} run ${name}`);
  };
  return {
    setup: installCommand(folder, manifest, manager),
    TEST: run('test', 'test:ci', 'test:run', 'test:unit'),
    LINT: run('lint', 'lint:ci', 'lint:check'),
    TYPES: run('typecheck', 'type-check', 'check-types', 'check:types', 'test:types'),
  };
};
