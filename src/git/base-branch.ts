import { UserError } from '../base/errors.ts';
import { shellQuote } from '../base/text.ts';
import { askGit, branchExists, currentBranch, isAncestor, requireWorkingGit, resolveCommit, tryGit } from './git.ts';

const NETWORK = { timeoutMs: 10_000 };

export interface Base {
  /** For people: `main`, `origin/main` or a commit. */
  name: string;
  commit: string;
}

export interface BaseRequest {
  wanted?: string;
  /** A local branch is taken as it is, even if the remote's is newer. */
  exact?: boolean;
  /** Whether the remote may be contacted. */
  online: boolean;
  warn: (message: string) => void;
}

/** `origin` if there is one, else the current branch's remote, else the first. */
export async function pickRemote(repo: string): Promise<string | undefined> {
  const remotes = (await askGit(repo, ['remote']))?.split('\n') ?? [];
  if (remotes.length < 2 || remotes.includes('origin')) return remotes.find((name) => name === 'origin') ?? remotes[0];
  const tracked = await askGit(repo, ['config', `branch.${await currentBranch(repo)}.remote`]);
  return remotes.find((name) => name === tracked) ?? remotes[0];
}

export async function defaultBranch(repo: string, remote: string, online = false): Promise<string | undefined> {
  const prefix = `refs/remotes/${remote}/`;
  const known = await askGit(repo, ['symbolic-ref', '--quiet', `${prefix}HEAD`]);
  if (known) return known.slice(prefix.length);
  const listing = online ? await tryGit(repo, ['ls-remote', '--symref', remote, 'HEAD'], NETWORK) : undefined;
  const told = /^ref: refs\/heads\/(\S+)/.exec(listing?.stdout ?? '')?.[1];
  if (told) return told;
  for (const name of ['main', 'master']) if (await resolveCommit(repo, prefix + name)) return name;
  return undefined;
}

async function named(repo: string, name: string, ref = name): Promise<Base | undefined> {
  const commit = await resolveCommit(repo, ref);
  return commit ? { name, commit } : undefined;
}

async function fetchBranch(repo: string, remote: string, branch: string, { online, warn }: BaseRequest): Promise<void> {
  if (!online) return;
  const { ok, problem } = await tryGit(
    repo,
    ['fetch', '--quiet', '--no-tags', '--no-recurse-submodules', remote, branch],
    NETWORK,
  );
  if (!ok) warn(`Could not fetch ${remote}, so its last known state is used (${problem})`);
}

/** The person's branch or the remote's, whichever holds the other. */
async function newerOf(repo: string, remote: string, branch: string, request: BaseRequest): Promise<Base | undefined> {
  const { warn } = request;
  await fetchBranch(repo, remote, branch, request);
  const theirs = await named(repo, `${remote}/${branch}`, `refs/remotes/${remote}/${branch}`);
  const ours = await named(repo, branch, `refs/heads/${branch}`);
  if (!theirs || !ours) return theirs ?? ours;
  if (await isAncestor(repo, ours.commit, theirs.commit)) return theirs;
  if (await isAncestor(repo, theirs.commit, ours.commit)) return ours;
  warn(
    `${ours.name} and ${theirs.name} have diverged. Starting from ${theirs.name}; --base ${shellQuote(ours.name)} starts from yours.`,
  );
  return theirs;
}

export async function currentBase(checkout: string): Promise<Base> {
  const commit = await resolveCommit(checkout, 'HEAD');
  if (!commit) {
    await requireWorkingGit(checkout);
    throw new UserError(`${checkout} has no commits yet. Make one first: git add -A && git commit -m "Initial commit"`);
  }
  return { name: (await currentBranch(checkout)) ?? commit, commit };
}

/** A wanted branch that the remote has too. Undefined if the name is to be looked up as it is. */
async function sharedBranch(
  repo: string,
  remote: string,
  wanted: string,
  request: BaseRequest,
): Promise<Base | undefined> {
  const isRemote = wanted.startsWith(`${remote}/`);
  const branch = isRemote ? wanted.slice(remote.length + 1) : wanted;
  const ref = `refs/remotes/${remote}/${branch}`;
  // Not `main~2`, which only looks like one.
  if (branch === 'HEAD' || !(await askGit(repo, ['show-ref', '--verify', ref]))) return undefined;
  if (!isRemote && !(request.exact && (await branchExists(repo, branch)))) {
    return newerOf(repo, remote, branch, request);
  }
  await fetchBranch(repo, remote, branch, request);
  if (!isRemote && !(await isAncestor(repo, ref, `refs/heads/${branch}`))) {
    request.warn(
      `${branch} is behind ${remote}/${branch}. --base ${shellQuote(`${remote}/${branch}`)} starts from the newer one.`,
    );
  }
  return undefined;
}

/** Where a new session's branch starts. */
export async function resolveBase(repo: string, request: BaseRequest): Promise<Base> {
  const remote = await pickRemote(repo);
  const { wanted } = request;
  if (!wanted) {
    const branch = remote && (await defaultBranch(repo, remote, request.online));
    return (branch && (await newerOf(repo, remote, branch, request))) || currentBase(repo);
  }
  const shared = remote && (await sharedBranch(repo, remote, wanted, request));
  if (shared) return shared;
  const find = async () => (await named(repo, wanted)) ?? (remote ? named(repo, `${remote}/${wanted}`) : undefined);
  if (remote && request.online && !(await find())) {
    await tryGit(repo, ['fetch', '--quiet', '--no-tags', remote], NETWORK);
  }
  const base = await find();
  if (!base) {
    await requireWorkingGit(repo);
    throw new UserError(
      `The base "${wanted}" is not a branch or commit in ${repo}. Fix --base or BASE_BRANCH; git branch -a lists them.`,
    );
  }
  return base;
}
