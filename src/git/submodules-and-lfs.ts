// What a plain checkout of a new worktree leaves out: submodules, git-lfs content and what git-crypt hides.
import fs from 'node:fs';
import path from 'node:path';
import { readText } from '../base/files.ts';
import { shellQuote } from '../base/text.ts';
import { checkOutDecrypted, isUnlocked } from './crypt.ts';
import { askGit, splitNul, tryGit } from './git.ts';

const NETWORK = { timeoutMs: 600_000 };

export const usesLfs = (workdir: string) =>
  Boolean(readText(path.join(workdir, '.gitattributes'))?.includes('filter=lfs'));

/** Clones from the main checkout's copy, which needs no network and no password. */
async function cloneLocalSubmodules(repo: string, workdir: string): Promise<void> {
  const entries = await askGit(workdir, [
    'config',
    '-z',
    '--file',
    '.gitmodules',
    '--get-regexp',
    String.raw`^submodule\..*\.path$`,
  ]);
  for (const entry of splitNul(entries ?? '')) {
    const [key = '', folder = ''] = entry.split('\n');
    const copy = path.join(repo, folder);
    if (!fs.existsSync(path.join(copy, '.git')) || fs.existsSync(path.join(workdir, folder, '.git'))) continue;
    const urlKey = key.replace(/path$/, 'url');
    const url = await askGit(repo, ['config', urlKey]);
    const { ok } = await tryGit(
      workdir,
      ['-c', 'protocol.file.allow=always', '-c', `${urlKey}=${copy}`, 'submodule', 'update', '--', folder],
      NETWORK,
    );
    if (ok && url) await tryGit(path.join(workdir, folder), ['remote', 'set-url', 'origin', url]);
  }
}

/** Returns a warning for each part that could not be fetched. `wary` fetches from no address that an agent wrote. */
export async function fetchExtras(repo: string, workdir: string, wary = false): Promise<string[]> {
  const warnings: string[] = [];
  // For a worktree that was killed before it had its key.
  const unlocked = isUnlocked(repo);
  if (unlocked) await checkOutDecrypted(workdir);
  const attributes = readText(path.join(workdir, '.gitattributes')) ?? '';
  if (!unlocked && attributes.includes('filter=git-crypt')) {
    warnings.push(
      `git-crypt is locked in ${repo}, so its files are encrypted in the worktree too. Unlock it first if the task needs them.`,
    );
  }
  const [modules, personal] = [workdir, repo].map((folder) => readText(path.join(folder, '.gitmodules')));
  if (wary && modules && modules !== personal) {
    warnings.push(
      `No submodule was fetched: the session is confined, and its .gitmodules differs from that in ${repo}.`,
    );
  } else if (modules !== undefined) {
    await cloneLocalSubmodules(repo, workdir);
    const { ok, problem } = await tryGit(workdir, ['submodule', 'update', '--quiet', '--init', '--recursive'], NETWORK);
    if (!ok) {
      warnings.push(
        `Some submodules are missing from the worktree (${problem}). Run: git -C ${shellQuote(workdir)} submodule update --init --recursive`,
      );
    }
  }
  if (usesLfs(workdir) && !(await tryGit(workdir, ['lfs', 'version'])).ok) {
    warnings.push(
      'This repository uses git-lfs, which is not installed, so large files are only pointers. Install git-lfs if the task needs them.',
    );
  }
  return warnings;
}

/** The submodules that the branch points at a commit which no remote of theirs is known to have. */
export async function unpushedSubmodules(workdir: string, base: string): Promise<string[]> {
  const diff = (await askGit(workdir, ['diff', '--raw', '--no-abbrev', '--no-renames', '-z', base, 'HEAD'])) ?? '';
  const unpushed: string[] = [];
  for (const [, commit = '', name = ''] of diff.matchAll(/:\d+ 160000 \w+ (\w+) \w\0([^\0]+)/g)) {
    const folder = path.join(workdir, name);
    if (!fs.existsSync(path.join(folder, '.git'))) continue;
    // It was cloned from the person's own copy, whose branches prove nothing.
    await tryGit(folder, ['fetch', '--quiet', '--all', '--prune'], NETWORK);
    if (!(await askGit(folder, ['branch', '--remotes', '--contains', commit]))) unpushed.push(name);
  }
  return unpushed;
}
