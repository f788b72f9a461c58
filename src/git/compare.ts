// Two commits side by side.
import { askGit, git, splitNul, tryGit } from './git.ts';

export interface ChangedFile {
  path: string;
  /** Where it was, if it was renamed. */
  from?: string;
  /** The ids of its content before and after; undefined where it does not exist. */
  before?: string;
  after?: string;
}

export async function changedFiles(cwd: string, older: string, newer: string): Promise<ChangedFile[]> {
  const flags = ['--raw', '--no-abbrev', '--find-renames', '--no-relative', '-z'];
  const fields = splitNul(await git(cwd, ['diff', ...flags, older, newer, '--']));
  const files: ChangedFile[] = [];
  for (let at = 0; at < fields.length;) {
    const [, , before, after, status] = fields[at++]!.split(' ').map((field) =>
      /^0+$/.test(field) ? undefined : field,
    );
    const from = status?.startsWith('R') ? fields[at++] : undefined;
    files.push({ path: fields[at++]!, from, before, after });
  }
  return files;
}

/** Empty for no file. What is not text stands as its id, so that a change still shows. */
export async function blobText(cwd: string, id: string | undefined): Promise<string> {
  if (!id) return '';
  const { ok, stdout } = await tryGit(cwd, ['cat-file', 'blob', id]);
  return ok && !stdout.includes('\0') ? stdout : id;
}

/** Makes these paths as they are in the commit, which removes those that it lacks. */
export async function restorePaths(checkout: string, commit: string, paths: string[]): Promise<void> {
  if (paths.length === 0) return;
  const flags = ['--staged', '--worktree', '--pathspec-from-file=-', '--pathspec-file-nul'];
  await git(checkout, ['--literal-pathspecs', 'restore', `--source=${commit}`, ...flags], { input: paths.join('\0') });
}

/** Those of the commits whose change is no longer in `tip`. One that was only rebased still is. */
export async function droppedCommits(cwd: string, commits: string[], tip: string, base: string): Promise<string[]> {
  const lines = async (...args: string[]) => (await askGit(cwd, args))?.split('\n') ?? [];
  const gone = commits.length ? await lines('rev-list', '--ignore-missing', ...commits, '--not', tip, base) : [];
  const dropped = new Set<string>();
  for (const commit of commits.filter((one) => gone.includes(one))) {
    for (const line of await lines('cherry', tip, commit, base)) if (line.startsWith('+')) dropped.add(line.slice(2));
  }
  return [...dropped];
}

/** Empty unless git is set to sign commits here. */
export async function unsignedCommits(cwd: string, base: string, tip: string): Promise<string[]> {
  if ((await askGit(cwd, ['config', '--type=bool', 'commit.gpgSign'])) !== 'true') return [];
  const commits = splitNul(await git(cwd, ['rev-list', '--header', `${base}..${tip}`]));
  return commits.filter((text) => !/^gpgsig/m.test(text)).map((text) => text.split('\n', 1)[0]!);
}
