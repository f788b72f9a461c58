import fs from 'node:fs';
import path from 'node:path';
import { shellQuote } from '../base/text.ts';
import { dotnet, go, gradle, maven, rust } from './detect-compiled.ts';
import { node } from './detect-node.ts';
import { python } from './detect-python.ts';
import { type Commands, type Folder, openFolder, type Toolchain } from './toolchain.ts';

const TOOLCHAINS: Record<string, Toolchain> = { node, python, go, rust, maven, gradle, dotnet };
const KINDS = ['TEST', 'LINT', 'TYPES'] as const;
const NOT_A_PROJECT =
  /^[._]|^(?:node_modules|vendor|third[-_]?party|external|deps|venv|dist|build|target|out|tmp|worktrees|docs?|website|scripts|tools|(?:example|sample|demo|template|fixture|test)s?|testdata|bench(?:es|marks?)?)$/i;

interface Found extends Commands {
  /** Tells this project's checks from the others of their kind. */
  label: string;
}

function make(root: Folder): Commands {
  const makefile = root.read(['GNUmakefile', 'makefile', 'Makefile'].find((name) => root.has(name)) ?? 'Makefile');
  const targets = (makefile.match(/^\w[\w .-]*(?=:(?!:*=))/gm) ?? []).flatMap((rule) => rule.split(' '));
  const run = (...names: string[]) => names.filter((name) => targets.includes(name)).map((name) => `make ${name}`)[0];
  // Never `make install`, which installs the product on the machine.
  return {
    setup: run('setup', 'deps'),
    TEST: run('test', 'tests', 'check'),
    LINT: run('lint'),
    TYPES: run('typecheck'),
  };
}

/** A folder with a `.git` of its own is another repository, which a new worktree does not contain. */
function subfolders(repo: string): Folder[] {
  return fs
    .readdirSync(repo, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && !NOT_A_PROJECT.test(entry.name))
    .map((entry) => path.join(repo, entry.name))
    .filter(canList)
    .sort()
    .map(openFolder)
    .filter((folder) => !folder.has('.git'));
}

function canList(dir: string): boolean {
  try {
    fs.accessSync(dir, fs.constants.R_OK | fs.constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function inSubfolder(folder: Folder, toolchain: Toolchain): Found[] {
  const commands = toolchain(folder);
  if (!commands || !KINDS.some((kind) => commands[kind])) return [];
  const name = path.basename(folder.path);
  const found: Found = { label: name };
  for (const key of ['setup', ...KINDS] as const) {
    if (commands[key]) found[key] = `(cd ${shellQuote(`./${name}`)} && ${commands[key]})`;
  }
  return [found];
}

/** A project at the root is taken to cover its toolchain's subfolders, as workspaces and modules do. */
function findProjects(root: Folder): Found[] {
  const folders = subfolders(root.path);
  return Object.entries(TOOLCHAINS).flatMap(([label, toolchain]) => {
    const commands = toolchain(root);
    return commands ? [{ ...commands, label }] : folders.flatMap((folder) => inSubfolder(folder, toolchain));
  });
}

function unusedKey(wanted: string, checks: Record<string, string>): string {
  const base = wanted
    .toUpperCase()
    .replace(/[^A-Z\d]+/g, '_')
    .replace(/_$/, '');
  let key = base;
  for (let number = 2; key in checks; number++) key = `${base}_${number}`;
  return key;
}

/**
 * Guesses the commands from the files at the root and one level down; runs nothing. Several checks of one kind are
 * named apart, such as TEST_NODE and TEST_BACKEND. A Makefile only fills what is still missing.
 */
export function detectCommands(repo: string): { setup?: string; checks: Record<string, string> } {
  const root = openFolder(repo);
  const projects = findProjects(root);
  const fallback = make(root);
  const checks: Record<string, string> = {};
  for (const kind of KINDS) {
    const found = projects.flatMap(({ label, [kind]: command }) => (command ? [{ label, command }] : []));
    for (const { label, command } of found) {
      checks[unusedKey(found.length > 1 ? `${kind}_${label}` : kind, checks)] = command;
    }
    if (!found.length && fallback[kind]) checks[kind] = fallback[kind];
  }
  const setup = projects.flatMap((project) => project.setup ?? []).join(' && ') || fallback.setup;
  return setup ? { setup, checks } : { checks };
}
