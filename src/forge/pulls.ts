import { clip, oneLine } from '../base/text.ts';
import { ForgeRefusal, isRefusal } from './errors.ts';
import { fullName, type Hub, type Repository, sameRepository } from './hub.ts';

const MAX_BODY = 65_000;
const MAX_TITLE = 250;
const READY =
  'mutation($id: ID!) { markPullRequestReadyForReview(input: {pullRequestId: $id}) { pullRequest { id } } }';

export interface PullRequest {
  number: number;
  url: string;
  state: 'open' | 'merged' | 'closed';
  draft: boolean;
  title: string;
  body: string;
  headSha: string;
  base: string;
  /** False is a conflict. Null is not: GitHub has yet to work it out, or the request is no longer open. */
  mergeable: boolean | null;
  /** GitHub's own word: clean, dirty, behind, blocked, unstable, has_hooks, draft or unknown. */
  mergeState: string;
}

export interface Proposal {
  branch: string;
  base: string;
  title: string;
  body: string;
  draft?: boolean;
}

interface RawPull {
  number: number;
  node_id: string;
  html_url: string;
  state: 'open' | 'closed';
  draft?: boolean;
  title: string;
  body: string | null;
  head: { ref: string; sha: string; repo: { name: string } | null };
  base: { ref: string };
  merged_at: string | null;
  mergeable?: boolean | null;
  mergeable_state?: string;
}

const toPull = (raw: RawPull): PullRequest => ({
  number: raw.number,
  url: raw.html_url,
  state: raw.merged_at ? 'merged' : raw.state,
  draft: raw.draft ?? false,
  title: raw.title,
  body: raw.body ?? '',
  headSha: raw.head.sha,
  base: raw.base.ref,
  mergeable: raw.mergeable ?? null,
  mergeState: raw.mergeable_state ?? 'unknown',
});

export const readPullRequest = async (hub: Hub, number: number) => toPull(await hub.get<RawPull>(`pulls/${number}`));

/** A fork in the organisation that owns the original: its owner does not tell the two apart. */
const isSibling = ({ repo }: Hub, head: Repository) => head.owner === repo.owner && !sameRepository(head, repo);

/**
 * The branch's open request, or else its newest. That may be of an older branch with the same name, as `headSha` shows.
 * `head` is the repository that has the branch.
 */
export async function findPullRequest(hub: Hub, head: Repository, branch: string): Promise<PullRequest | undefined> {
  // Without the owner, GitHub drops the filter in silence.
  const query = new URLSearchParams({ head: `${head.owner}:${branch}`, state: 'all' });
  const listed = await hub.list<RawPull>(`pulls?${query.toString()}`);
  const own = listed
    .filter((raw) => raw.head.ref === branch && (!isSibling(hub, head) || raw.head.repo?.name === head.name))
    .toSorted((a, b) => b.number - a.number);
  const found = own.find(({ state }) => state === 'open') ?? own[0];
  return found && readPullRequest(hub, found.number);
}

/**
 * The request that merged this branch away, if any: its `base` is where work on top of it should go.
 * `tip` is the branch's commit on the host, if it is still there. One that has moved on since, like `develop`, is alive.
 */
export async function mergedRequestOf(hub: Hub, branch: string, tip?: string): Promise<PullRequest | undefined> {
  const pull = await findPullRequest(hub, hub.repo, branch);
  return pull?.state === 'merged' && (!tip || tip === pull.headSha) ? pull : undefined;
}

/** Opens a request for a pushed branch, or returns its open one as it is. `draft` is dropped where there are none. */
export async function openPullRequest(hub: Hub, head: Repository, proposal: Proposal): Promise<PullRequest> {
  const { branch, base, title, body, draft } = proposal;
  try {
    const raw = await hub.send<RawPull>('POST', 'pulls', {
      head: `${head.owner}:${branch}`,
      ...(isSibling(hub, head) && { head_repo: fullName(head) }),
      base,
      title: oneLine(title, MAX_TITLE),
      body: clip(body, MAX_BODY),
      ...(draft && { draft }),
    });
    return toPull(raw);
  } catch (error) {
    if (!isRefusal(error, 422)) throw error;
    if (draft && /draft pull requests are not supported/i.test(error.message)) {
      return openPullRequest(hub, head, { ...proposal, draft: false });
    }
    // An earlier try may have got through and lost only its answer.
    const existing = /already exists/i.test(error.message) && (await findPullRequest(hub, head, branch));
    if (existing) return existing;
    if (sameRepository(head, hub.repo)) throw error;
    const advice = `If the request should not go to ${fullName(hub.repo)}, choose with: gh repo set-default`;
    throw new ForgeRefusal(`${error.message} ${advice}`, error.status);
  }
}

/** Writes only what differs. `ready` takes it out of draft. */
export async function updatePullRequest(
  hub: Hub,
  number: number,
  { title, body, ready }: { title?: string; body?: string; ready?: boolean },
): Promise<PullRequest> {
  let raw = await hub.get<RawPull>(`pulls/${number}`);
  const changes = Object.entries({
    title: title && oneLine(title, MAX_TITLE),
    body: body && clip(body, MAX_BODY),
  }).filter(([field, value]) => value !== undefined && value !== (raw[field as 'title' | 'body'] ?? ''));
  if (changes.length) raw = await hub.send<RawPull>('PATCH', `pulls/${number}`, Object.fromEntries(changes));
  if (!ready || !raw.draft) return toPull(raw);
  // REST has no way to do this.
  await hub.graphql(READY, { id: raw.node_id });
  return toPull({ ...raw, draft: false });
}
