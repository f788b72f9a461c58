import fs from 'node:fs';
import path from 'node:path';
import { shellQuote } from '../../base/text.ts';
import { dotnet, go, gradle, maven, rust } from './compiled.ts';
import { make } from './make.ts';
import { node } from './node.ts';
import { php } from './php.ts';
import { python } from './python.ts';
import { ruby } from './ruby.ts';
import { type Commands, type Folder, KINDS, openFolder, type Toolchain } from './toolchain.ts';

const TOOLCHAINS: Record<string, Toolchain> = { node, python, ruby, php, go, rust, maven, gradle, dotnet };
const NOT_A_PROJECT =
  /^[._]|^(?:node_modules|vendor|third[-_]?party|external|deps|venv|dist|build|target|out|tmp|worktrees|docs?|website|scripts|tools|(?:example|sample|demo|template|fixture|test)s?|testdata|bench(?:es|marks?)?)$/i;

export interface Detected {
  setup?: string;
  checks: Record<string, string>;
  /** For a check that a test command runs anyway, the name of that one. */
  partOf?: Record<string, string>;
}

interface Found extends Commands {
  /** Tells this project's checks from the others of their kind. */
  label: string;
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
  const found: Found = { label: name, inTest: commands.inTest };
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
export function detectCommands(repo: string): Detected {
  const root = openFolder(repo);
  const projects = findProjects(root);
  const fallback = { ...make(root), label: 'make' };
  const detected: Detected = { checks: {} };
  const testOf = new Map<Found, string>();
  for (const kind of KINDS) {
    const found = projects.filter((project) => project[kind]);
    for (const project of found.length || !fallback[kind] ? found : [fallback]) {
      const name = unusedKey(found.length > 1 ? `${kind}_${project.label}` : kind, detected.checks);
      detected.checks[name] = project[kind]!;
      if (kind === 'TEST') testOf.set(project, name);
      const test = testOf.get(project);
      if (test && project.inTest?.includes(kind)) detected.partOf = { ...detected.partOf, [name]: test };
    }
  }
  const setup = projects.flatMap((project) => project.setup ?? []).join(' && ') || fallback.setup;
  return setup ? { setup, ...detected } : detected;
}
