// What a plain checkout of a new worktree leaves out: submodules and git-lfs content.
import fs from 'node:fs';
import path from 'node:path';
import { readText } from '../base/files.ts';
import { askGit, splitNul, tryGit } from './git.ts';

const NETWORK = { timeoutMs: 600_000 };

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

/** Returns a warning for each part that could not be fetched. */
export async function fetchExtras(repo: string, workdir: string): Promise<string[]> {
  const warnings: string[] = [];
  if (fs.existsSync(path.join(workdir, '.gitmodules'))) {
    await cloneLocalSubmodules(repo, workdir);
    const { ok, problem } = await tryGit(workdir, ['submodule', 'update', '--quiet', '--init', '--recursive'], NETWORK);
    if (!ok) {
      warnings.push(
        `Some submodules are missing from the worktree (${problem}). Run git submodule update --init --recursive in ${workdir}.`,
      );
    }
  }
  if (
    readText(path.join(workdir, '.gitattributes'))?.includes('filter=lfs') &&
    !(await tryGit(workdir, ['lfs', 'version'])).ok
  ) {
    warnings.push(
      'This repository uses git-lfs, which is not installed, so large files are only pointers. Install git-lfs if the task needs them.',
    );
  }
  return warnings;
}
