// What `ship` and `sync` both have to know: where the branch goes, and what it is to be merged into.
import { EXIT, UserError } from '../../base/errors.ts';
import { type Destination, findDestination } from '../../forge/destination.ts';
import { TryLater } from '../../forge/errors.ts';
import { Hub } from '../../forge/hub.ts';
import { mergedRequestOf, type PullRequest } from '../../forge/pulls.ts';
import { defaultBranch } from '../../git/base-branch.ts';
import { askGit, resolveCommit, tryGit } from '../../git/git.ts';
import { baseRefs } from '../../git/refs.ts';
import { withRepoLock } from '../../git/worktree.ts';
import type { OwnWorktree } from '../../session/events.ts';
import { hasWorkspace, Session, type WorkspaceSession } from '../../session/session.ts';

export interface Reporter {
  signal: AbortSignal;
  /** Hears each step and its result. */
  tell: (line: string) => void;
}

export interface Shipment extends Reporter {
  session: WorkspaceSession;
  workspace: OwnWorktree;
  /** Undefined if the repository has no remote. */
  destination?: Destination;
}

export const refuse = (message: string) => new UserError(message, EXIT.failed);

export async function shipmentOf(session: Session, { signal, tell }: Reporter): Promise<Shipment> {
  if (!hasWorkspace(session) || !session.state.workspace.owned) {
    throw new UserError(`${session.name} has no branch of its own. Commit and push its work yourself.`);
  }
  const { workspace } = session.state;
  return {
    session,
    workspace,
    signal,
    tell,
    destination: await findDestination(workspace.repo, workspace.branch, { signal }),
  };
}

/** The remote's branch as it is now, or undefined if the remote has none of that name. */
export async function fetchRef(repo: string, remote: string, branch: string): Promise<string | undefined> {
  const ref = `refs/remotes/${remote}/${branch}`;
  const flags = ['--quiet', '--no-tags', '--no-recurse-submodules'];
  const network = { timeoutMs: 300_000 };
  // Two fetches of one ref at once would make one fail.
  const fetched = await withRepoLock(repo, () =>
    tryGit(repo, ['fetch', ...flags, remote, `+refs/heads/${branch}:${ref}`], network),
  );
  if (fetched.ok) return ref;
  const listed = await tryGit(repo, ['ls-remote', remote, `refs/heads/${branch}`], network);
  if (listed.ok && !listed.stdout) return undefined;
  throw new TryLater(`Could not fetch ${branch} from ${remote}: ${fetched.problem}`, Date.now() + 60_000);
}

/** The base's name without a remote's. */
export async function baseName({ workspace: { repo, base } }: Shipment): Promise<string> {
  const remote = (await askGit(repo, ['remote']))?.split('\n').find((name) => base.startsWith(`${name}/`));
  return remote ? base.slice(remote.length + 1) : base;
}

export interface BaseBranch {
  name: string;
  ref: string;
}

/**
 * The remote's branch that takes the work, freshly fetched. A base that was itself merged, or never pushed, gives way to
 * what it went into, and the session counts its changes from that one from then on.
 */
export async function fetchTarget(shipment: Shipment, wanted?: string): Promise<BaseBranch | undefined> {
  const { session, workspace, destination, signal, tell } = shipment;
  if (!destination) return undefined;
  const { repo, base } = workspace;
  const { baseRemote } = destination;
  const usual = await defaultBranch(repo, baseRemote, true);
  const own = await baseName(shipment);
  let name: string | undefined = wanted ?? own;
  let ref = await fetchRef(repo, baseRemote, name);
  for (let hops = 0; name && name !== usual && hops < 10; hops++) {
    const hub = destination.kind === 'github' ? new Hub(destination.repo, { signal }) : undefined;
    const merged: PullRequest | undefined =
      hub && (await mergedRequestOf(hub, name, ref && (await resolveCommit(repo, ref))));
    if (ref && !merged) break;
    name = merged?.base ?? usual;
    ref = name && (await fetchRef(repo, baseRemote, name));
  }
  if (!name || !ref) return undefined;
  if (name !== own) tell(`${own} is merged, or is not on ${baseRemote}, so the work goes into ${name}.`);
  if (!baseRefs(base).includes(ref)) {
    shipment.workspace = { ...workspace, base: `${baseRemote}/${name}` };
    session.record({ type: 'workspace.set', workspace: shipment.workspace, config: session.state.config });
  }
  return { name, ref };
}
