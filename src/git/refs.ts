// Refs read from git's files, for `status` and `list`, which look at many sessions and start no process if they can.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { isFolder, stat } from '../base/files.ts';
import { onceForSameText } from '../base/text.ts';
import { childEnvironment } from '../process/environment.ts';
import { locateCheckout } from './locate.ts';

const packedRefs = onceForSameText(
  (text) => new Map(text.split('\n').map((line) => line.split(' ').reverse() as [string, string])),
);

function askGitSync(cwd: string, args: string[]): string | undefined {
  const { status, stdout } = spawnSync('git', args, { cwd, encoding: 'utf8', env: childEnvironment({}) });
  return status === 0 ? stdout.trim() : undefined;
}

const gitFolders = new Map<string, string | undefined>();

/** A repository that is gone, or that git refuses, must not hide the session. */
function gitFolder(repo: string): string | undefined {
  try {
    if (!gitFolders.get(repo)) gitFolders.set(repo, locateCheckout(repo)?.commonDir);
  } catch {
    return undefined;
  }
  return gitFolders.get(repo);
}

/** The commit of a full ref name, or undefined if there is no such ref. */
export function readRef(repo: string, ref: string): string | undefined {
  const folder = gitFolder(repo);
  if (!folder) return undefined;
  if (isFolder(path.join(folder, 'reftable'))) return askGitSync(repo, ['rev-parse', '--verify', '--quiet', ref]);
  const read = (name: string) =>
    stat(path.join(folder, name))?.isFile() ? fs.readFileSync(path.join(folder, name), 'utf8') : '';
  const id = read(ref).trim() || packedRefs(read('packed-refs')).get(ref);
  return id?.startsWith('ref: ') ? readRef(repo, id.slice('ref: '.length)) : id;
}

const counted = new Map<string, number | undefined>();

/** How many commits `ahead` has that `commit` lacks. */
export function countBehind(repo: string, commit: string, ahead: string): number | undefined {
  const range = `${commit}..${ahead}`;
  if (!counted.has(range)) {
    const count = askGitSync(repo, ['rev-list', '--count', range]);
    counted.set(range, count === undefined ? undefined : Number(count));
  }
  return counted.get(range);
}

/** The refs that a base's name may stand for: the person's branch and the remote's move apart, and either may be merged in. */
export const baseRefs = (base: string) => [
  `refs/remotes/${base}`,
  `refs/remotes/origin/${base}`,
  `refs/heads/${base.replace(/^(origin|upstream)\//, '')}`,
];
