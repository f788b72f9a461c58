// What people have said on a pull request: in its conversation, on lines, and in reviews.
import { clip, oneLine, plain } from '../base/text.ts';
import type { Hub } from './hub.ts';
import { isOwn } from './marker.ts';
import { type Authored, authorOf, byTrust } from './trust.ts';

const HUNK_LINES = 8;
const THREADS = `query($owner: String!, $name: String!, $number: Int!, $after: String) {
  repository(owner: $owner, name: $name) { pullRequest(number: $number) { reviewThreads(first: 100, after: $after) {
    nodes { isResolved comments(first: 1) { nodes { databaseId } } }
    pageInfo { hasNextPage endCursor }
  } } }
}`;

export interface Feedback {
  /** Unique across the kinds. Keep every one: a review that is submitted late brings older ids and times. */
  id: string;
  kind: 'comment' | 'line' | 'review';
  author: string;
  body: string;
  url: string;
  at: string;
  /** For a comment on a line: the id of its thread's first comment. */
  thread?: number;
  /** `line` is null for a whole file. If the code has changed since, it is a line of `commit`, and `outdated` is set. */
  place?: { path: string; line: number | null; commit: string; outdated: boolean; hunk: string };
}

export interface RawComment extends Authored {
  id: number;
  body: string | null;
  html_url: string;
  created_at?: string;
}

interface RawLineComment extends RawComment {
  pull_request_review_id: number | null;
  in_reply_to_id?: number;
  path: string;
  line?: number | null;
  original_line?: number | null;
  commit_id: string;
  original_commit_id: string;
  diff_hunk: string;
}

interface RawReview extends RawComment {
  state: string;
  submitted_at?: string;
}

interface Threads {
  nodes: { isResolved: boolean; comments: { nodes: { databaseId: number }[] } }[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

const toFeedback = (kind: Feedback['kind'], raw: RawComment, at = raw.created_at ?? ''): Feedback => ({
  id: `${kind}:${raw.id}`,
  kind,
  author: authorOf(raw),
  body: plain(raw.body ?? '').trim(),
  url: raw.html_url,
  at,
});

function fromLine(raw: RawLineComment): Feedback {
  const outdated = !raw.line && Boolean(raw.original_line);
  const place = {
    path: oneLine(raw.path, 1000),
    line: raw.line ?? raw.original_line ?? null,
    commit: outdated ? raw.original_commit_id : raw.commit_id,
    outdated,
    // A hunk ends at the line in question.
    hunk: clip(plain(raw.diff_hunk).split('\n').slice(-HUNK_LINES).join('\n'), 2000),
  };
  return { ...toFeedback('line', raw), thread: raw.in_reply_to_id ?? raw.id, place };
}

/** Only GraphQL knows. */
async function resolvedThreads(hub: Hub, number: number, after: string | null = null): Promise<number[]> {
  const { owner, name } = hub.repo;
  type Answer = { repository: { pullRequest: { reviewThreads: Threads } } };
  const { repository } = await hub.graphql<Answer>(THREADS, { owner, name, number, after });
  const { nodes, pageInfo } = repository.pullRequest.reviewThreads;
  const ids = nodes.filter(({ isResolved }) => isResolved).flatMap(({ comments }) => comments.nodes);
  const rest = pageInfo.hasNextPage ? await resolvedThreads(hub, number, pageInfo.endCursor) : [];
  return [...ids.map(({ databaseId }) => databaseId), ...rest];
}

async function withoutResolved(hub: Hub, number: number, all: Feedback[]): Promise<Feedback[]> {
  // GraphQL has no conditional requests, so a comment that was found resolved is left alone for a while.
  const items = all.filter(({ id }) => !hub.knows(`resolved ${id}`));
  if (!items.some(({ thread }) => thread)) return items;
  const resolved = new Set(await resolvedThreads(hub, number));
  const settled = all.filter(({ thread }) => thread && resolved.has(thread));
  for (const { id } of settled) hub.learn(`resolved ${id}`);
  return all.filter((item) => !settled.includes(item));
}

/**
 * What is not in `seen` and asks for work, oldest first. Left out: samocode's own replies, pending and dismissed reviews,
 * an approval's own text, resolved threads, and whatever the `strangers` wrote.
 */
export async function readFeedback(
  hub: Hub,
  number: number,
  { seen, trusted }: { seen: Iterable<string>; trusted: string[] },
): Promise<{ items: Feedback[]; strangers: string[] }> {
  const comments = await hub.list<RawComment>(`issues/${number}/comments`);
  const lines = await hub.list<RawLineComment>(`pulls/${number}/comments`);
  const reviews = await hub.list<RawReview>(`pulls/${number}/reviews`);
  const pending = new Set<number | null>(reviews.filter((raw) => !raw.submitted_at).map(({ id }) => id));
  const known = new Set(seen);
  const fresh = [
    ...comments.map((raw) => ({ ...raw, item: toFeedback('comment', raw) })),
    ...reviews
      .filter(({ state }) => state === 'COMMENTED' || state === 'CHANGES_REQUESTED')
      .map((raw) => ({ ...raw, item: toFeedback('review', raw, raw.submitted_at) })),
    ...lines.filter((raw) => !pending.has(raw.pull_request_review_id)).map((raw) => ({ ...raw, item: fromLine(raw) })),
  ].filter(({ item }) => item.body && !isOwn(item.body) && !known.has(item.id));
  const { heard, strangers } = await byTrust(hub, fresh, trusted);
  const items = heard.map(({ item }) => item).toSorted((a, b) => a.at.localeCompare(b.at));
  return { items: await withoutResolved(hub, number, items), strangers };
}
