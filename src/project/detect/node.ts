import * as z from 'zod';
import { readManifest, Table } from './manifest.ts';
import { type Folder, reachable, scriptCommands, type Toolchain } from './toolchain.ts';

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

type Scripts = Manifest['scripts'];
const textOf = (scripts: Scripts, name: string) => (typeof scripts[name] === 'string' ? scripts[name] : '');
const steps = (script: string) => script.split(/&&|;/).map((step) => step.trim());

/** The scripts that one step names. They may be patterns, such as `test:*`. */
function namedIn(step: string): string[] {
  const several = /\b(?:npm-run-all2?|run-[sp]) (.*)/.exec(step)?.[1];
  if (several) return several.replace(/["']/g, '').split(' ');
  const calls = step.matchAll(
    /\b(?:(?:npm|pnpm|yarn|bun|node) (?:(?:run|run-script|--?[a-z-]+) )*|npm:)(\w[\w:.*-]*)/g,
  );
  return [...calls].map(([, name = '']) => name);
}

/** The script, its hooks, and every script that they run. */
function runBy(scripts: Scripts, start: string): string[] {
  return reachable(start, (name) => {
    const named = steps(textOf(scripts, name)).flatMap(namedIn);
    const isMeant = (other: string) =>
      named.some((word) => (/.\*$/.test(word) ? other.startsWith(word.replace(/\*+$/, '')) : other === word));
    return Object.keys(scripts).filter((other) => isMeant(other) || [`pre${name}`, `post${name}`].includes(other));
  });
}

/** Whether the script ends by itself and changes no code. */
const isSuitable = (scripts: Scripts, name: string) =>
  runBy(scripts, name).every((each) => !UNSUITABLE.some((pattern) => pattern.test(textOf(scripts, each))));

/** By name, or by having the same steps. */
function isRunBy(scripts: Scripts, name: string, test: string): boolean {
  const called = runBy(scripts, test);
  const done = called.flatMap((each) => steps(textOf(scripts, each)));
  return called.includes(name) || steps(textOf(scripts, name)).every((step) => done.includes(step));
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
  const manifest = readManifest(folder, 'package.json', Manifest);
  const { scripts } = manifest;
  const manager = packageManager(folder, manifest);
  const first = (...names: string[]) => names.find((name) => textOf(scripts, name) && isSuitable(scripts, name));
  const names = {
    TEST: first('test', 'test:ci', 'test:run', 'test:unit'),
    UNIT: first('test:unit', 'tests-only', 'test-only', 'test:only', 'unit'),
    LINT: first('lint', 'lint:ci', 'lint:check'),
    TYPES: first('typecheck', 'type-check', 'check-types', 'check:types', 'test:types'),
  };
  // `bun test` is Bun's own runner, not the script.
  const run = (name: string) => (name === 'test' && manager !== 'bun' ? `${manager} test` : `${manager} run ${name}`);
  return {
    setup: installCommand(folder, manifest, manager),
    ...scriptCommands(names, run, (name, test) => isRunBy(scripts, name, test)),
  };
};
