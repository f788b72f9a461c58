import { askGit, git, splitNul } from './git.ts';

export interface Change {
  path: string;
  kind: 'tracked' | 'untracked' | 'conflict';
  /** The index already holds all of this change. */
  staged: boolean;
}

export interface WorkingTree {
  /** Undefined before the first commit. */
  head?: string;
  /** Undefined with a detached HEAD. */
  branch?: string;
  changes: Change[];
}

const ENTRY = { '1': ['tracked', 8], u: ['conflict', 10], '?': ['untracked', 1] } as const;

/** Paths are relative to the top of the working tree. */
export async function readWorkingTree(cwd: string): Promise<WorkingTree> {
  const args = [
    'status',
    '--porcelain=v2',
    '--branch',
    '--no-ahead-behind',
    '--no-renames',
    '--untracked-files=all',
    '--ignore-submodules=untracked',
    '-z',
  ];
  const tree: WorkingTree = { changes: [] };
  for (const entry of splitNul(await git(cwd, args))) {
    const fields = entry.split(' ');
    const [type = '', header, value] = fields;
    if (type in ENTRY) {
      const [kind, pathField] = ENTRY[type as keyof typeof ENTRY];
      tree.changes.push({
        kind,
        staged: kind === 'tracked' && header?.[1] === '.',
        path: fields.slice(pathField).join(' '),
      });
    } else if (header === 'branch.oid' && value !== '(initial)') tree.head = value;
    else if (header === 'branch.head' && value !== '(detached)') tree.branch = value;
  }
  return tree;
}

/** The ids of several revisions in one call; undefined for each that does not exist. */
export async function resolveAll(cwd: string, revisions: string[]): Promise<(string | undefined)[]> {
  const output = await git(cwd, ['cat-file', '--batch-check=%(objectname)'], { input: `${revisions.join('\n')}\n` });
  return output.split('\n').map((line) => (line.includes(' ') ? undefined : line));
}

export interface FileDiff {
  path: string;
  status: 'added' | 'changed' | 'deleted';
}

/** Tracked files that differ between a commit and the working tree. A rename is a deletion and an addition. */
export async function diffSince(cwd: string, commit: string): Promise<FileDiff[]> {
  const fields = splitNul(
    await git(cwd, ['diff', '--name-status', '--no-renames', '--no-relative', '-z', commit, '--']),
  );
  const statuses: Record<string, FileDiff['status']> = { A: 'added', D: 'deleted' };
  return fields.flatMap((letter, index) =>
    index % 2 ? [] : [{ status: statuses[letter] ?? 'changed', path: fields[index + 1]! }],
  );
}

async function listOthers(cwd: string, ...flags: string[]): Promise<string[]> {
  const args = ['ls-files', '--others', '--exclude-standard', '--directory', '--no-empty-directory', '-z'];
  return splitNul((await askGit(cwd, [...args, ...flags])) ?? '');
}

/** Files that git does not track. A folder that holds nothing tracked is one entry, with a trailing slash. */
export const untrackedPaths = (cwd: string) => listOthers(cwd);
export const ignoredPaths = (cwd: string) => listOthers(cwd, '--ignored');
export const untrackedFolders = async (cwd: string) => (await listOthers(cwd)).filter((entry) => entry.endsWith('/'));

export interface AddedLine {
  file: string;
  line: number;
  text: string;
}

export async function addedLines(cwd: string, commit: string): Promise<AddedLine[]> {
  const flags = [
    '--unified=0',
    '--no-color',
    '--no-ext-diff',
    '--no-textconv',
    '--no-prefix',
    '--output-indicator-new=>',
  ];
  const diff = await askGit(cwd, ['-c', 'core.quotePath=false', 'diff', ...flags, commit, '--']);
  const added: AddedLine[] = [];
  let [file, line] = ['', 0];
  for (const text of diff?.split('\n') ?? []) {
    if (text.startsWith('+++ ')) file = text.slice(4).replace(/\t$/, '');
    else if (text.startsWith('@@')) line = Number(/\+(\d+)/.exec(text)?.[1]);
    else if (text.startsWith('>')) added.push({ file, line: line++, text: text.slice(1) });
  }
  return added;
}
