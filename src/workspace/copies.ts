// What the person's checkout has and git does not carry: agent settings, hooks, and the files that they list.
import fs from 'node:fs';
import path from 'node:path';
import { glob } from 'tinyglobby';
import { isInside, listFolder, realPath, stat } from '../base/files.ts';
import { askGit, splitNul } from '../git/git.ts';

const AGENT_SETTINGS = [
  'CLAUDE.md',
  'CLAUDE.local.md',
  'AGENTS.md',
  'AGENTS.override.md',
  'GEMINI.md',
  '.mcp.json',
  '.codex/config.toml',
  '.gemini/settings.json',
  // Not all of `.claude`, which also holds Claude's own worktrees.
  ...['CLAUDE.md', 'settings.json', 'settings.local.json', 'agents', 'commands', 'hooks', 'rules', 'skills'].map(
    (name) => `.claude/${name}`,
  ),
];
const INCLUDE_FILE = '.worktreeinclude';

interface Checkouts {
  repo: string;
  checkout: string;
}

function lstat(file: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(file);
  } catch {
    return undefined;
  }
}

/** A link into the repository leads to the new checkout's own file, which comes too. Any other leads where it did. */
function copyLink(places: Checkouts, file: string, seen: Set<string>): void {
  const [from, to] = [path.join(places.repo, file), path.join(places.checkout, file)];
  const written = path.resolve(path.dirname(from), fs.readlinkSync(from));
  const target = path.join(realPath(path.dirname(written)), path.basename(written));
  if (!isInside(places.repo, target)) return fs.symlinkSync(written, to);
  fs.symlinkSync(path.relative(path.dirname(from), target) || '.', to);
  const inside = path.relative(places.repo, target);
  if (!lstat(path.join(places.checkout, inside))) copyEntry(places, inside, seen);
}

/** The file, or the first link on the way to it. */
function upToLink(repo: string, file: string): string {
  const parts = file.split(path.sep);
  const steps = parts.map((_, index) => parts.slice(0, index + 1).join(path.sep));
  return steps.find((step) => lstat(path.join(repo, step))?.isSymbolicLink()) ?? file;
}

/** Never overwrites, and never writes through a link that leaves the checkout. */
function copyEntry(places: Checkouts, wanted: string, seen: Set<string>): void {
  const file = upToLink(places.repo, wanted);
  const [from, to] = [path.join(places.repo, file), path.join(places.checkout, file)];
  if (seen.has(file) || path.basename(file) === '.git' || from === places.checkout) return;
  seen.add(file);
  const stats = lstat(from);
  if (stats?.isDirectory()) {
    for (const name of listFolder(from)) copyEntry(places, path.join(file, name), seen);
    return;
  }
  if (!stats || lstat(to) || !isInside(realPath(places.checkout), realPath(path.dirname(to)))) return;
  fs.mkdirSync(path.dirname(to), { recursive: true });
  if (stats.isSymbolicLink()) copyLink(places, file, seen);
  else if (stats.isFile()) fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
}

const untracked = async (repo: string, ...args: string[]) =>
  splitNul((await askGit(repo, ['--literal-pathspecs', 'ls-files', '--others', '-z', ...args])) ?? '');

/** A relative `core.hooksPath` is looked for in each checkout, and husky keeps that folder out of git. */
async function hooksFolder(repo: string, warn: (text: string) => void): Promise<string[]> {
  const folder = await askGit(repo, ['config', '--path', 'core.hooksPath']);
  if (!folder || path.isAbsolute(folder) || !stat(path.join(repo, folder))) return [];
  if (!/^(\.\.|\.git|\.)(\/|$)/.test(path.normalize(folder))) return [path.normalize(folder)];
  warn(
    `Your git hooks do not run in a worktree, because core.hooksPath is ${folder}. Set it to ${path.resolve(repo, folder)}.`,
  );
  return [];
}

async function personalFiles(repo: string, folders: string[], warn: (text: string) => void): Promise<string[]> {
  const settings = folders
    .flatMap((folder) => AGENT_SETTINGS.map((name) => path.join(folder, name)))
    .filter((file) => lstat(path.join(repo, file)))
    .map((file) => upToLink(repo, file));
  const named = [...settings, ...(await hooksFolder(repo, warn))];
  const listed = stat(path.join(repo, INCLUDE_FILE))?.isFile();
  return [
    ...(named.length ? await untracked(repo, '--', ...named) : []),
    // A name that ends in a slash is another repository or worktree.
    ...(listed ? await untracked(repo, '--ignored', `--exclude-from=${INCLUDE_FILE}`) : []),
  ].filter((file) => !file.endsWith('/'));
}

async function matching(repo: string, folder: string, pattern: string): Promise<string[]> {
  const cwd = path.join(repo, folder);
  const ignore = ['**/.git/**', ...(pattern.includes('node_modules') ? [] : ['**/node_modules/**'])];
  return (await glob(pattern, { cwd, dot: true, ignore }))
    .map((file) => path.resolve(cwd, file))
    .filter((file) => isInside(repo, file))
    .map((file) => path.relative(repo, file));
}

export interface CopyRequest extends Checkouts {
  /** The package of a monorepo, whose agent settings come too. */
  package?: string;
  /** `COPY_FILES`, and the folder in the repository that they are relative to. */
  patterns: string[];
  patternsFrom: string;
  warn: (text: string) => void;
}

export async function copyPersonalFiles(request: CopyRequest): Promise<void> {
  const { repo, warn } = request;
  const seen = new Set<string>();
  const folders = request.package ? ['', request.package] : [''];
  for (const file of await personalFiles(repo, folders, warn)) copyEntry(request, file, seen);
  for (const pattern of request.patterns) {
    let found = await matching(repo, request.patternsFrom, pattern);
    if (found.length === 0 && request.patternsFrom) found = await matching(repo, '', pattern);
    if (found.length === 0) warn(`COPY_FILES: nothing in ${repo} matches ${pattern}.`);
    for (const file of found) copyEntry(request, file, seen);
  }
}
