// A confined command never writes to the person's repository. It gets a git folder of its own, which borrows the objects
// and starts with a copy of the refs and the index. `take-back.ts` then takes over what it did to the session's branch.
import fs from 'node:fs';
import path from 'node:path';
import { listFolder } from '../base/files.ts';
import { askGit, git, splitNul } from '../git/git.ts';
import { type Checkout, LENT_FOLDER } from '../git/locate.ts';

export interface Loan {
  top: string;
  real: string;
  lent: string;
  common: string;
  /** The one ref that may be changed. Without it, nothing is taken back. */
  ref?: string;
  /** As it was at the start: the ref that is checked out, or `HEAD`, with its commit, and where `ref` stood. */
  head: string;
  commit: string;
  tip?: string;
  /** The `.git` of each submodule. */
  submodules: string[];
}

/** A merge or revert with conflicts may be left for the next iteration. */
export const UNFINISHED = ['MERGE_HEAD', 'MERGE_MODE', 'MERGE_MSG', 'CHERRY_PICK_HEAD', 'REVERT_HEAD'];

export const loansFolder = ({ gitDir }: Checkout) => path.join(gitDir, LENT_FOLDER);
export const lstat = (file: string) => fs.lstatSync(file, { throwIfNoEntry: false });

/** With its time, by which git tells whether it can trust an index. A link is not followed. */
export function copyFile(from: string, to: string): void {
  if (lstat(from)?.isFile()) fs.cpSync(from, to, { preserveTimestamps: true });
}

/** Where the index says that another repository is. */
export async function submodulePointers(top: string): Promise<string[]> {
  const entries = splitNul(await git(top, ['ls-files', '--stage', '-z']));
  const pointers = entries
    .filter((entry) => entry.startsWith('160000 '))
    .map((entry) => path.join(top, entry.slice(entry.indexOf('\t') + 1), '.git'));
  return [...new Set(pointers)].filter((pointer) => fs.existsSync(pointer));
}

async function allSubmodules(top: string): Promise<string[]> {
  const pointers = await submodulePointers(top);
  const nested = await Promise.all(pointers.map((pointer) => allSubmodules(path.dirname(pointer)).catch(() => [])));
  return [...pointers, ...nested.flat()];
}

function configText({ gitDir, commonDir }: Checkout, commit: string): string {
  const included = [`${commonDir}/config`, `${gitDir}/config.worktree`, `${gitDir}/samocode-config`];
  return [
    commit.length > 40 ? '[core]\nrepositoryFormatVersion = 1\n[extensions]\nobjectFormat = sha256' : '',
    `[include]\n${included.map((file) => `path = ${JSON.stringify(file)}`).join('\n')}`,
    '[core]\nbare = false\nfsmonitor = false\nsplitIndex = false\n[gc]\nauto = 0\n[maintenance]\nauto = false',
    // The keys are out of reach.
    '[commit]\ngpgSign = false\n[tag]\ngpgSign = false\n',
  ].join('\n');
}

/** Undefined before the first commit. */
export async function lendGit(checkout: Checkout, branch?: string): Promise<Loan | undefined> {
  const { top, gitDir, commonDir } = checkout;
  const [position, refs, submodules] = await Promise.all([
    askGit(top, ['rev-parse', 'HEAD', '--symbolic-full-name', 'HEAD']),
    git(top, ['for-each-ref', '--format=%(objectname) %(refname)', 'refs/heads', 'refs/tags', 'refs/remotes']),
    allSubmodules(top),
  ]);
  const [commit, head] = position?.split('\n') ?? [];
  if (!commit || !head) return undefined;

  // Inside the worktree's own git folder, where the person's `includeIf gitdir:` still applies.
  fs.mkdirSync(loansFolder(checkout), { recursive: true });
  const lent = fs.mkdtempSync(`${loansFolder(checkout)}/`);
  const write = (name: string, text: string) => fs.writeFileSync(path.join(lent, name), text);
  for (const folder of ['objects/info', 'refs', 'info']) fs.mkdirSync(path.join(lent, folder), { recursive: true });
  write('objects/info/alternates', `${commonDir}/objects\n`);
  write('HEAD', `${head === 'HEAD' ? commit : `ref: ${head}`}\n`);
  write('packed-refs', refs && `${refs}\n`);
  write('config', configText(checkout, commit));
  const shared = listFolder(gitDir).filter((name) => name.startsWith('sharedindex.'));
  for (const name of ['index', 'info/sparse-checkout', ...shared, ...UNFINISHED]) {
    copyFile(path.join(gitDir, name), path.join(lent, name));
  }
  for (const name of ['shallow', 'info/exclude', 'info/attributes']) {
    copyFile(path.join(commonDir, name), path.join(lent, name));
  }
  for (const target of [`${commonDir}/hooks`, `${gitDir}/git-crypt`].filter((file) => fs.existsSync(file))) {
    fs.symlinkSync(target, path.join(lent, path.basename(target)));
  }

  const ref = branch && `refs/heads/${branch}`;
  const loan = { top, real: gitDir, lent, common: commonDir, ref, head, commit, tip: packedRef(refs, ref), submodules };
  // Beside the folder and not in it, for the run after a crash.
  fs.writeFileSync(`${lent}.json`, JSON.stringify(loan));
  return loan;
}

export const packedRef = (text: string, ref?: string) =>
  text
    .split('\n')
    .map((line) => line.split(' '))
    .find(([, name]) => ref && name === ref)?.[0];
