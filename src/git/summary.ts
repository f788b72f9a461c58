// Read-only summaries for people. Nothing here takes git's index lock, since an agent may be committing meanwhile.
import { type SimpleGit, simpleGit, type SimpleGitOptions } from 'simple-git';
import { errorMessage, UserError } from '../base/errors.ts';
import { isFolder } from '../base/files.ts';
import { oneLine } from '../base/text.ts';

const MAX_FILES = 300;
const MAX_OUTPUT_BYTES = 1024 * 1024;
/** So that one lock file does not use up the room for all the rest. */
const MAX_LINES_PER_FILE = 2000;
const SILENCE_MS = 20_000;

export interface CheckoutSummary {
  /** Null with a detached HEAD. */
  branch: string | null;
  ahead: number;
  behind: number;
  changeCount: number;
  /** The first few, each with git's two-letter code. */
  changes: { path: string; code: string }[];
}

export interface ChangedFile {
  path: string;
  added: number;
  removed: number;
  /** The hunks, unless `omitted` says why not. */
  patch: string;
  omitted?: 'binary' | 'large' | 'untracked';
}

export interface BranchDiff {
  files: ChangedFile[];
  /** There are more files than these. */
  cut: boolean;
}

async function withGit<T>(
  baseDir: string,
  use: (git: SimpleGit) => Promise<T>,
  options?: Partial<SimpleGitOptions>,
): Promise<T> {
  const { PATH, HOME, XDG_CONFIG_HOME } = process.env;
  try {
    const git = simpleGit({
      baseDir,
      config: ['core.quotePath=false'],
      allowEnvironment: ['GIT_OPTIONAL_LOCKS'],
      timeout: { block: SILENCE_MS },
      ...options,
    });
    return await use(git.env({ PATH, HOME, XDG_CONFIG_HOME, GIT_OPTIONAL_LOCKS: '0' }));
  } catch (error) {
    throw new UserError(`git cannot read ${baseDir}: ${oneLine(errorMessage(error), 300)}`);
  }
}

export async function checkoutSummary(repo: string): Promise<CheckoutSummary> {
  const status = await withGit(repo, (git) => git.status(['--untracked-files=normal']));
  return {
    branch: status.detached ? null : status.current,
    ahead: status.ahead,
    behind: status.behind,
    changeCount: status.files.length,
    changes: status.files.slice(0, MAX_FILES).map((file) => ({ path: file.path, code: file.index + file.working_dir })),
  };
}

/** simple-git keeps all that a command prints, so git is ended once it has printed enough. */
async function cappedOutput(dir: string, args: string[]): Promise<{ text: string; cut: boolean }> {
  const enough = new AbortController();
  const chunks: Buffer[] = [];
  let bytes = 0;
  const collect = (chunk: Buffer) => {
    if (bytes > MAX_OUTPUT_BYTES) return enough.abort();
    chunks.push(chunk);
    bytes += chunk.length;
  };
  const run = (git: SimpleGit) => git.outputHandler((_, stdout) => void stdout.on('data', collect)).raw(args);
  await withGit(dir, run, { abort: enough.signal }).catch((error: unknown) => {
    if (!enough.signal.aborted) throw error;
  });
  return { text: Buffer.concat(chunks).toString(), cut: enough.signal.aborted };
}

/** Without the last, which is empty or cut short. */
const records = (text: string) => text.split('\0').slice(0, -1);

function countedFile(record: string): ChangedFile {
  const [added = '', removed = '', ...path] = record.split('\t');
  const file = { path: path.join('\t'), added: Number(added) || 0, removed: Number(removed) || 0, patch: '' };
  if (added === '-') return { ...file, omitted: 'binary' };
  return file.added + file.removed > MAX_LINES_PER_FILE ? { ...file, omitted: 'large' } : file;
}

/** Each file's hunks, by the `a/x b/x` of its first line. A change of type has two sections. */
function hunksByHeader({ text, cut }: { text: string; cut: boolean }): Map<string, string> {
  const hunks = new Map<string, string>();
  for (const section of `\n${text.replace(/\n$/, '')}`.split('\ndiff --git ').slice(1, cut ? -1 : undefined)) {
    const [header = '', ...lines] = section.split('\n');
    const start = lines.findIndex((line) => line.startsWith('@@'));
    const body = start < 0 ? lines.filter((line) => !line.startsWith('index ')) : lines.slice(start);
    hunks.set(header, [hunks.get(header) ?? [], body].flat().join('\n'));
  }
  return hunks;
}

function withPatch(file: ChangedFile, hunks: Map<string, string>): ChangedFile {
  const sides = [`a/${file.path}`, `b/${file.path}`];
  const patch = hunks.get(sides.join(' ')) ?? hunks.get(sides.map((side) => JSON.stringify(side)).join(' '));
  if (file.omitted) return file;
  return patch === undefined ? { ...file, omitted: 'large' } : { ...file, patch };
}

/** The working folder against a commit, uncommitted work included; or the branch, once that folder is gone. */
export async function branchDiff(from: {
  repo: string;
  workdir: string;
  branch: string | null;
  since: string;
}): Promise<BranchDiff> {
  const live = isFolder(from.workdir) || !from.branch;
  const dir = live ? from.workdir : from.repo;
  // Plumbing, which neither refreshes the index nor follows the user's settings for colour and external tools.
  const diff = (format: string[], paths: string[] = []) =>
    cappedOutput(dir, [
      ...(live ? ['diff-index'] : ['diff-tree', '-r']),
      ...format,
      '--end-of-options',
      ...(live ? [from.since] : [from.since, `refs/heads/${from.branch}`]),
      '--',
      ...paths,
    ]);
  const [counts, others] = await Promise.all([
    diff(['--numstat', '-z']),
    live ? cappedOutput(dir, ['ls-files', '--others', '--exclude-standard', '--full-name', '-z']) : undefined,
  ]);
  const all = [
    ...records(counts.text).map(countedFile),
    ...records(others?.text ?? '').map((path): ChangedFile => ({
      path,
      added: 0,
      removed: 0,
      patch: '',
      omitted: 'untracked',
    })),
  ];
  const files = all.slice(0, MAX_FILES);
  const wanted = files.filter(({ omitted }) => !omitted).map(({ path }) => `:(top,literal)${path}`);
  const hunks = wanted.length ? hunksByHeader(await diff(['--patch'], wanted)) : new Map<string, string>();
  return { files: files.map((file) => withPatch(file, hunks)), cut: all.length > files.length };
}
