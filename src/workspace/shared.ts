// What every worktree can reach, and is the person's: their stash and their main checkout.
import fs from 'node:fs';
import path from 'node:path';
import { isFolder, isInside, MAX_FILE_BYTES, readTail, writeAtomic } from '../base/files.ts';
import { listSome, oneLine, shellQuote } from '../base/text.ts';
import { askGit, shortCommit } from '../git/git.ts';
import { type Checkout, locateCheckout } from '../git/locate.ts';
import { readWorkingTree } from '../git/status.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { stamp } from './changes.ts';

export interface Remark {
  person: string;
  agent: string;
}

interface MainCheckout {
  head?: string;
  branch?: string;
  /** The stamps of the files that are not as committed. */
  dirty: Map<string, string>;
}

/** Messages by commit. */
type Stash = Map<string, string>;

const MAX_KEPT_FILES = 200;

/** git's own log of the stash is read where there is one, to save a process. */
async function readStash({ main, commonDir }: Checkout): Promise<Stash> {
  const text = isFolder(path.join(commonDir, 'reftable'))
    ? ((await askGit(main, ['log', '--walk-reflogs', '--format=0 %H %x09%gs', 'refs/stash', '--'])) ?? '')
    : readTail(path.join(commonDir, 'logs/refs/stash'), MAX_FILE_BYTES);
  return new Map([...text.matchAll(/^\w+ (\w+) [^\t\n]*\t?(.*)$/gm)].map((match) => [match[1]!, match[2]!]));
}

async function readMain(session: WorkspaceSession, { main, commonDir }: Checkout): Promise<MainCheckout | undefined> {
  // A checkout that cannot be read just now must not cost the iteration.
  const tree = main === commonDir ? undefined : await readWorkingTree(main).catch(() => undefined);
  if (!tree) return undefined;
  const ours = [session.dir, session.state.workspace.workdir].map((folder) =>
    isInside(path.dirname(folder), main) ? folder : path.dirname(folder),
  );
  const files = tree.changes
    .map((change) => change.path)
    .filter(
      (file) =>
        path.basename(file) !== '.DS_Store' && !ours.some((folder) => isInside(folder, path.resolve(main, file))),
    );
  return { ...tree, dirty: new Map(files.map((file) => [file, stamp(path.join(main, file))])) };
}

/** git has no copy of uncommitted work, so one is held for as long as the iteration lasts. */
function holdCopies(main: string, files: string[]): Map<string, Buffer> {
  const copies = new Map<string, Buffer>();
  let room = MAX_FILE_BYTES;
  for (const file of files.slice(0, MAX_KEPT_FILES)) {
    try {
      const stats = fs.lstatSync(path.join(main, file));
      if (!stats.isFile() || stats.size > room) continue;
      copies.set(file, fs.readFileSync(path.join(main, file)));
      room -= stats.size;
    } catch {
      // Deleted, or not ours to read.
    }
  }
  return copies;
}

function stashRemarks(git: string, before: Stash, after: Stash): Remark[] {
  const gone = [...before].filter(([commit]) => !after.has(commit));
  const added = [...after].filter(([commit]) => !before.has(commit));
  if (gone.length + added.length === 0) return [];
  const lines = [
    'Your stash changed while the agent worked. If that was not you:',
    ...gone.map(
      ([commit, message]) => `  Put back what is gone: ${git} stash store -m ${shellQuote(oneLine(message))} ${commit}`,
    ),
    ...added.map(([commit]) => `  See what was added: ${git} stash show -p ${commit}`),
  ];
  const agent = "The stash changed during the last iteration. It is the person's, so do not use `git stash`.";
  return [{ person: lines.join('\n'), agent }];
}

function commitRemarks(main: string, git: string, before: MainCheckout, after: MainCheckout): Remark[] {
  if (!before.head || !after.head || (before.head === after.head && before.branch === after.branch)) return [];
  const switched = before.branch !== after.branch;
  const back = switched
    ? `switch ${before.branch ? shellQuote(before.branch) : `--detach ${before.head}`}`
    : `reset --keep ${before.head}`;
  const where = `${switched && after.branch ? `the branch ${after.branch}, at ` : ''}commit ${shortCommit(after.head)}`;
  return [
    {
      person: `The main checkout ${main} moved to ${where} while the agent worked. If that was not you, go back with: ${git} ${back}`,
      agent: `The person's main checkout (${main}) moved to another commit during the last iteration. Leave it alone, and work only in the working directory.`,
    },
  ];
}

interface FileChanges {
  before: MainCheckout;
  after: MainCheckout;
  copies: Map<string, Buffer>;
  /** Where the earlier versions are put. */
  folder: string;
}

function fileRemarks(main: string, git: string, { before, after, copies, folder }: FileChanges): Remark[] {
  const changed = [...new Set([...before.dirty.keys(), ...after.dirty.keys()])].filter(
    (file) => before.dirty.get(file) !== stamp(path.join(main, file)),
  );
  if (changed.length === 0) return [];
  const kept = changed.filter((file) => copies.has(file));
  if (kept.length) fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  for (const file of kept) writeAtomic(path.join(folder, file), copies.get(file)!);
  const files = listSome(changed, 8);
  const lines = [
    `Files in the main checkout ${main} changed while the agent worked: ${files}. If that was not you:`,
    ...(kept.length ? [`  Your uncommitted versions from before are in ${folder}`] : []),
    `  ${git} status shows what differs now, and ${git} restore FILE brings back what is committed.`,
  ];
  const agent = `Files in the person's main checkout (${main}) changed during the last iteration: ${files}. They may be the person's own edits. Leave that checkout alone, and work only in the working directory.`;
  return [{ person: lines.join('\n'), agent }];
}

/** Call it before an iteration, and its result after: one git process each time. */
export async function watchShared(session: WorkspaceSession): Promise<() => Promise<Remark[]>> {
  const { owned, repo } = session.state.workspace;
  const checkout = owned ? locateCheckout(repo) : undefined;
  if (!checkout) return async () => [];
  const { main } = checkout;
  const git = `git -C ${shellQuote(main)}`;
  const look = () => Promise.all([readStash(checkout), readMain(session, checkout)]);
  const [stashBefore, before] = await look();
  const copies = holdCopies(main, [...(before?.dirty.keys() ?? [])]);
  return async () => {
    const [stashAfter, after] = await look();
    const remarks = stashRemarks(git, stashBefore, stashAfter);
    if (!before || !after) return remarks;
    const folder = session.file('logs', `main-checkout-${session.state.seq}`);
    return [
      ...remarks,
      ...commitRemarks(main, git, before, after),
      ...fileRemarks(main, git, { before, after, copies, folder }),
    ];
  };
}
