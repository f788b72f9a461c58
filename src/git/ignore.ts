// Ignore rules for one worktree alone. `.git/info/exclude` would also hide the files in the person's own checkout.
import os from 'node:os';
import path from 'node:path';
import { readText, writeAtomic } from '../base/files.ts';
import { askGit, git, tryGit } from './git.ts';
import type { Checkout } from './locate.ts';

const escapeGlob = (text: string) => text.replace(/[\\*?[\]]| $/g, '\\$&');
const section = (checkout: Checkout) => `includeIf.gitdir:${escapeGlob(checkout.gitDir)}`;

/** Hides the paths from git in this worktree, so that not even the agent's `git add -A` commits them. */
export async function ignoreInWorktree(checkout: Checkout, paths: string[]): Promise<void> {
  const [rules, config] = ['samocode-ignore', 'samocode-config'].map((name) => path.join(checkout.gitDir, name)) as [
    string,
    string,
  ];
  // There is only one core.excludesFile, so ours starts with the person's own rules.
  const personal =
    (await askGit(checkout.main, ['config', '--path', 'core.excludesFile'])) ??
    path.join(process.env.XDG_CONFIG_HOME || path.join(os.homedir(), '.config'), 'git/ignore');
  const known =
    readText(rules) ?? (personal === os.devNull ? '' : (readText(path.resolve(checkout.main, personal)) ?? ''));
  writeAtomic(rules, `${known}\n${paths.map((file) => `/${escapeGlob(file)}`).join('\n')}\n`);
  await git(checkout.top, ['config', '--file', config, 'core.excludesFile', rules]);
  await git(checkout.top, ['config', '--local', `${section(checkout)}.path`, config]);
}

export async function forgetIgnores(checkout: Checkout): Promise<void> {
  await tryGit(checkout.main, ['config', '--local', '--remove-section', section(checkout)]);
}
