// The state of the code in a session's workspace: enough to tell progress, leftovers and what was checked.
import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../base/files.ts';
import { shortHash } from '../base/hash.ts';
import { askGit } from '../git/git.ts';
import { locateCheckout } from '../git/locate.ts';
import { baseRefs } from '../git/refs.ts';
import { type Change, readWorkingTree, resolveAll } from '../git/status.ts';
import type { WorkspaceSession } from '../session/session.ts';

export interface Code {
  commit?: string;
  tree?: string;
  branch?: string;
  /** Uncommitted work, without what set-up or checks made. */
  leftovers: Change[];
  /** Tracked files that set-up or checks changed, so that they differ from the commit. */
  altered: string[];
  /** Identifies the files' content, whatever the commit, so that an empty commit is no progress. */
  content: string;
  /** What check results are for: the commit, plus a stamp of any leftovers. */
  key: string;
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

/** What a file manager drops into any folder that it shows. */
const isLitter = ({ kind, path: file }: Change) => kind === 'untracked' && /(^|\/)(\.DS_Store|Thumbs\.db)$/.test(file);

const digest = (lines: string[]) => (lines.length ? `+${shortHash(lines.join('\n'), 12)}` : '');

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

export async function readCode(session: WorkspaceSession): Promise<Code> {
  const { workspace, made } = session.state;
  const { workdir, repo, owned } = workspace;
  if (!repo) {
    const content = digest(plainFolderStamps(workdir, session.dir));
    return { leftovers: [], altered: [], content, key: content };
  }
  const top = owned ? workdir : (locateCheckout(workdir)?.top ?? workdir);
  const [tree, [treeId]] = await Promise.all([readWorkingTree(workdir), resolveAll(workdir, ['HEAD^{tree}'])]);
  const stamped = tree.changes
    .map((change) => ({ change, file: path.join(top, change.path) }))
    .map((entry) => ({ ...entry, stamp: stamp(entry.file) }));
  const work = stamped.filter(
    (entry) => !isInside(session.dir, entry.file) && made[entry.change.path] !== entry.stamp && !isLitter(entry.change),
  );
  const dirt = digest(work.map((entry) => `${entry.file} ${entry.stamp}`));
  return {
    commit: tree.head,
    tree: treeId,
    branch: tree.branch,
    leftovers: work.map(({ change }) => change),
    altered: stamped
      .filter((entry) => entry.change.kind === 'tracked' && made[entry.change.path] === entry.stamp)
      .map(({ change }) => change.path),
    content: `${treeId}${dirt}`,
    key: `${tree.head}${dirt}`,
  };
}

/** The commit that "changed since the base" counts from: the newest of the base that the branch holds. */
export async function mergeBase({ state }: WorkspaceSession): Promise<string | undefined> {
  const { workspace, verdict } = state;
  if (!workspace.owned) return workspace.baseCommit ?? undefined;
  const { repo, branch, base, baseCommit } = workspace;
  const tip = `refs/heads/${branch}`;
  const known = verdict?.base ?? baseCommit;
  // With more than two commits, git takes all but the first as if merged, and so picks the newest of them.
  const [head, ...bases] = await resolveAll(repo, [tip, ...baseRefs(base)]);
  const found = await askGit(repo, ['merge-base', tip, baseCommit, ...bases.flatMap((id) => id ?? [])]);
  // Once the base has taken the branch in, the two meet at its tip, which would hide the whole change.
  return found && (found !== head || head !== verdict?.commit) ? found : known;
}

export async function hasNoChange(session: WorkspaceSession, code: Code, base: string | undefined): Promise<boolean> {
  if (!base || code.leftovers.length) return false;
  return (await resolveAll(session.state.workspace.workdir, [`${base}^{tree}`]))[0] === code.tree;
}
