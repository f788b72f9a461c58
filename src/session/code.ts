// The state of the code in a session's workspace: enough to tell progress, leftovers and what was checked.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../base/files.ts';
import { locateCheckout } from '../git/locate.ts';
import { type Change, readWorkingTree, resolveAll } from '../git/status.ts';
import type { Session } from './session.ts';

export interface Code {
  commit?: string;
  branch?: string;
  /** Uncommitted work, without what set-up or checks made. */
  leftovers: Change[];
  /** Tracked files that set-up or checks changed, so that they differ from the commit. */
  altered: string[];
  /** The same for the same files, so an empty commit is no progress. */
  content: string;
  /** What check results are for: the commit, plus a stamp of any leftovers. */
  key: string;
  /** Where the person's own checkout stands. */
  mainCommit?: string;
}

// Outside git every file is looked at, so there has to be an end.
const MAX_PLAIN_FILES = 20_000;

export function stamp(file: string): string {
  try {
    const { size, mtimeMs } = fs.lstatSync(file);
    return `${size}:${mtimeMs}`;
  } catch {
    return 'gone';
  }
}

const digest = (lines: string[]) =>
  lines.length ? `+${createHash('sha256').update(lines.join('\n')).digest('hex').slice(0, 12)}` : '';

function plainFolderStamps(root: string, skip: string): string[] {
  const stamps: string[] = [];
  const folders = [root];
  for (const folder of folders) {
    if (stamps.length > MAX_PLAIN_FILES) break;
    let entries: fs.Dirent[] = [];
    try {
      entries = fs.readdirSync(folder, { withFileTypes: true });
    } catch {
      // Not ours to read, so not the agent's work either.
    }
    for (const entry of entries) {
      const file = path.join(folder, entry.name);
      if (!entry.isDirectory()) stamps.push(`${file} ${stamp(file)}`);
      else if (file !== skip && entry.name !== 'node_modules' && !entry.name.startsWith('.')) folders.push(file);
    }
  }
  return stamps;
}

export async function readCode(session: Session): Promise<Code> {
  const { workspace, made } = session.state;
  const { workdir, repo, owned } = workspace!;
  if (!repo) {
    const content = digest(plainFolderStamps(workdir, session.dir));
    return { leftovers: [], altered: [], content, key: content };
  }
  const top = owned ? workdir : (locateCheckout(workdir)?.top ?? workdir);
  const [tree, [treeId, mainCommit]] = await Promise.all([
    readWorkingTree(workdir),
    resolveAll(workdir, ['HEAD^{tree}', 'main-worktree/HEAD']),
  ]);
  const stamped = tree.changes
    .map((change) => ({ change, file: path.join(top, change.path) }))
    .map((entry) => ({ ...entry, stamp: stamp(entry.file) }));
  const work = stamped.filter((entry) => !isInside(session.dir, entry.file) && made[entry.change.path] !== entry.stamp);
  const dirt = digest(work.map((entry) => `${entry.file} ${entry.stamp}`));
  return {
    commit: tree.head,
    branch: tree.branch,
    leftovers: work.map(({ change }) => change),
    altered: stamped
      .filter((entry) => entry.change.kind === 'tracked' && made[entry.change.path] === entry.stamp)
      .map(({ change }) => change.path),
    content: `${treeId}${dirt}`,
    key: `${tree.head}${dirt}`,
    mainCommit: owned ? mainCommit : undefined,
  };
}
