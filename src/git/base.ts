import { UserError } from '../base/errors.ts';
import { askGit, currentBranch, isAncestor, resolveCommit, tryGit } from './git.ts';

const NETWORK = { timeoutMs: 10_000 };

export interface Base {
  /** For people: `main`, `origin/main` or a commit. */
  name: string;
  commit: string;
}

export interface BaseRequest {
  wanted?: string;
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

async function remoteDefault(repo: string, remote: string, { online, warn }: BaseRequest): Promise<Base | undefined> {
  const branch = await defaultBranch(repo, remote, online);
  if (!branch) return undefined;
  const fetched = online
    ? await tryGit(repo, ['fetch', '--quiet', '--no-tags', '--no-recurse-submodules', remote, branch], NETWORK)
    : undefined;
  if (fetched && !fetched.ok) warn(`Could not fetch ${remote}, so its last known state is used (${fetched.problem})`);
  const theirs = await named(repo, `${remote}/${branch}`, `refs/remotes/${remote}/${branch}`);
  const ours = await named(repo, branch, `refs/heads/${branch}`);
  if (!theirs || !ours) return theirs ?? ours;
  if (await isAncestor(repo, ours.commit, theirs.commit)) return theirs;
  if (await isAncestor(repo, theirs.commit, ours.commit)) return ours;
  warn(
    `${ours.name} and ${theirs.name} have diverged. Starting from ${theirs.name}; --base ${ours.name} starts from yours.`,
  );
  return theirs;
}

export async function currentBase(checkout: string): Promise<Base> {
  const commit = await resolveCommit(checkout, 'HEAD');
  if (!commit) {
    throw new UserError(`${checkout} has no commits yet. Make one first: git add -A && git commit -m "Initial commit"`);
  }
  return { name: (await currentBranch(checkout)) ?? commit, commit };
}

/** Where a new session's branch starts. */
export async function resolveBase(repo: string, request: BaseRequest): Promise<Base> {
  const remote = await pickRemote(repo);
  const { wanted } = request;
  if (!wanted) return (remote && (await remoteDefault(repo, remote, request))) || currentBase(repo);
  const find = async () => (await named(repo, wanted)) ?? (remote ? named(repo, `${remote}/${wanted}`) : undefined);
  if (remote && request.online && !(await find())) {
    await tryGit(repo, ['fetch', '--quiet', '--no-tags', remote], NETWORK);
  }
  const base = await find();
  if (!base) {
    throw new UserError(
      `The base "${wanted}" is not a branch or commit in ${repo}. Fix --base or BASE_BRANCH; git branch -a lists them.`,
    );
  }
  return base;
}
