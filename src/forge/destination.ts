// Where a branch is pushed, and where it is proposed. Worked out from git's and gh's configuration, with no network.
import { pickRemote } from '../git/base-branch.ts';
import { askGit } from '../git/git.ts';
import { type ForgeOptions, runGh } from './gh.ts';
import { type Address, asRepository, isGitHubHost, parseAddress, withoutAlias } from './hosts.ts';
import type { Repository } from './hub.ts';

interface Route {
  /** The remote to push to. */
  remote: string;
  /** The remote with the base branch, which takes the request. It differs from `remote` for a fork. */
  baseRemote: string;
  /** Their addresses, unless they are folders. */
  from?: Address;
  to?: Address;
}

export type Destination = Route &
  (
    | { kind: 'github'; /** Takes the request. */ repo: Repository; /** Has the branch. */ head: Repository }
    | { kind: 'gitlab' }
    | { kind: 'other'; /** Why a host that looks like a GitHub cannot be used as one. */ hint?: string }
  );

const config = (cwd: string, key: string) => askGit(cwd, ['config', '--get', key]);

async function addressOf(cwd: string, remote: string, flags: string[], options: ForgeOptions) {
  const address = parseAddress((await askGit(cwd, ['remote', 'get-url', ...flags, '--', remote])) ?? '');
  return address && withoutAlias(address, options);
}

/** As gh picks it: the choice of `gh repo set-default`, else `upstream`, else the usual remote. */
async function targetOf(cwd: string, usual: string, from: Address, options: ForgeOptions) {
  const choice = await askGit(cwd, ['config', '--get-regexp', '^remote\\..*\\.gh-resolved$']);
  const [, chosen, project = 'base'] = /^remote\.(.+)\.gh-resolved (.+)/.exec(choice ?? '') ?? [];
  for (const baseRemote of [chosen ?? 'upstream', usual]) {
    const to = await addressOf(cwd, baseRemote, [], options);
    if (to?.host !== from.host) continue;
    // The choice may be a parent that has no remote here.
    const named = baseRemote === chosen && project !== 'base';
    return { baseRemote, to: named ? { ...to, project: project.split('/').slice(-2).join('/') } : to };
  }
  return undefined;
}

/** Undefined if the repository has no remote. */
export async function findDestination(
  cwd: string,
  branch: string,
  options: ForgeOptions = {},
): Promise<Destination | undefined> {
  const usual = await pickRemote(cwd);
  const remote =
    (await config(cwd, `branch.${branch}.pushRemote`)) ?? (await config(cwd, 'remote.pushDefault')) ?? usual;
  if (!remote) return undefined;
  const from = await addressOf(cwd, remote, ['--push'], options);
  if (!from) return { kind: 'other', remote, baseRemote: usual ?? remote };
  const { baseRemote = remote, to = from } = (await targetOf(cwd, usual ?? remote, from, options)) ?? {};
  const route = { remote, baseRemote, from, to };

  const [repo, head] = [asRepository(to), asRepository(from)];
  if (repo && head && (await isGitHubHost(repo.host, options))) {
    const { missing } = await runGh(['--version'], options);
    return missing
      ? { ...route, kind: 'other', hint: 'gh is not installed.' }
      : { ...route, kind: 'github', repo, head };
  }
  if (repo && /github/.test(repo.host)) {
    return { ...route, kind: 'other', hint: `gh is not logged in to ${repo.host}.` };
  }
  // A company's GitLab can have any name.
  const isGitLab = /gitlab/.test(to.host) || (!linkStyle(to) && (await askGit(cwd, ['ls-files', ':/.gitlab-ci.yml'])));
  return { ...route, kind: isGitLab ? 'gitlab' : 'other' };
}

function linkStyle({ host }: Address): 'compare' | 'bitbucket' | undefined {
  if (host === 'bitbucket.org') return 'bitbucket';
  return /github|gitea|forgejo|codeberg|\.ghe\.com$/.test(host) ? 'compare' : undefined;
}

/** The page on which to open the request by hand, or the project's page on an unknown host. Undefined for a folder. */
export function proposalLink({ kind, from, to }: Destination, branch: string, base?: string): string | undefined {
  if (!from || !to) return undefined;
  const page = `${from.site}/${from.project}`;
  const query = (source: string, target: string) =>
    new URLSearchParams({ [source]: branch, ...(base && { [target]: base }) }).toString();
  if (kind === 'gitlab') {
    return `${page}/-/merge_requests/new?${query('merge_request[source_branch]', 'merge_request[target_branch]')}`;
  }
  const style = kind === 'github' ? 'compare' : linkStyle(to);
  if (style !== 'compare') return style ? `${page}/pull-requests/new?${query('source', 'dest')}` : page;
  const ref = (name: string) => name.split('/').map(encodeURIComponent).join('/');
  const fork = from.project === to.project ? '' : `${from.project.split('/')[0]}:`;
  return `${to.site}/${to.project}/compare/${base ? `${ref(base)}...` : ''}${fork}${ref(branch)}?expand=1`;
}

/** The link to a request that the host printed during a push. It beats `proposalLink`, which is a guess. */
export const linkInPushOutput = (output: string) =>
  /remote:\s+(https?:\/\/\S+\/(?:merge_requests|pull-requests|pulls?|compare)\b\S*)/.exec(output)?.[1];
