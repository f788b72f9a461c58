// Loaded by `status` and `list`, so it stays clear of execa, whose import costs more than they do.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { errorCode, UserError } from '../base/errors.ts';
import { isFolder, listFolder, readText, realPath, stat } from '../base/files.ts';
import { oneLine } from '../base/text.ts';
import { childEnvironment } from '../process/environment.ts';

export interface Checkout {
  /** The top of the working tree that holds the folder. */
  top: string;
  /** The repository's main checkout; the repository itself if it is bare. */
  main: string;
  gitDir: string;
  commonDir: string;
  linked: boolean;
}

/** In a worktree's git folder, it holds the ones that are lent to confined commands. */
export const LENT_FOLDER = 'samocode-sandbox';

export const GIT_MISSING = 'git is not installed. Install it and make sure that it is on the PATH.';

function revParse(cwd: string, ...flags: string[]): string[] {
  const env = childEnvironment({ LC_ALL: 'C' });
  const { stdout, stderr, status, error } = spawnSync('git', ['rev-parse', ...flags], { cwd, env, encoding: 'utf8' });
  if (errorCode(error) === 'ENOENT') throw new UserError(GIT_MISSING);
  if (error) throw error;
  if (stderr.includes('dubious ownership')) throw new UserError(`git refuses ${cwd}: ${oneLine(stderr, 500)}`);
  // Outside a repository git exits with 128. Anything else is a git that cannot run, such as Apple's before its licence.
  if (status !== 0 && status !== 128) throw new UserError(`git does not work: ${oneLine(stderr, 500)}`);
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => realPath(path.resolve(cwd, line)));
}

/** The usual case, a folder of ours with a `.git` folder above it, needs no git process. */
function plainCheckout(folder: string): Checkout | undefined {
  const gitDir = path.join(folder, '.git');
  const stats = stat(gitDir);
  if (!stats) {
    return folder === path.dirname(folder) || stat(path.join(folder, 'HEAD'))
      ? undefined
      : plainCheckout(path.dirname(folder));
  }
  const usual =
    stats.isDirectory() &&
    stats.uid === process.getuid?.() &&
    stat(path.join(gitDir, 'HEAD')) &&
    realPath(gitDir) === gitDir;
  return usual ? { top: folder, main: folder, gitDir, commonDir: gitDir, linked: false } : undefined;
}

/** The checkout around a folder, or undefined outside git. */
export function locateCheckout(folder: string): Checkout | undefined {
  if (!isFolder(folder)) return undefined;
  const usual = process.env.GIT_CEILING_DIRECTORIES ? undefined : plainCheckout(realPath(folder));
  if (usual) return usual;
  const [gitDir, common, top] = revParse(folder, '--git-dir', '--git-common-dir', '--show-toplevel');
  if (!gitDir || !common) return undefined;
  // Called by a confined agent, samocode must still find the project.
  const isLent = path.basename(path.dirname(gitDir)) === LENT_FOLDER;
  const commonDir = isLent ? path.resolve(gitDir, '../../../..') : common;
  const linked = gitDir !== commonDir;
  if (top && !linked) return { top, main: top, gitDir, commonDir, linked };
  // A submodule's repository is not inside its checkout, but knows where that is.
  const main =
    path.basename(commonDir) === '.git'
      ? path.dirname(commonDir)
      : (revParse(commonDir, '--show-toplevel')[0] ?? commonDir);
  return { top: top ?? main, main, gitDir, commonDir, linked };
}

/** The main checkout and every linked worktree, read from git's own files to save a process. */
export function checkoutsOf(repo: string): string[] {
  const checkout = locateCheckout(repo);
  if (!checkout) return [];
  const records = path.join(checkout.commonDir, 'worktrees');
  const linked = listFolder(records).flatMap((name) => {
    const pointer = readText(path.join(records, name, 'gitdir'))?.trim();
    return pointer ? [path.dirname(path.resolve(records, name, pointer))] : [];
  });
  return [checkout.main, ...linked];
}
