// The part of GitHub's API that samocode uses, with the quirks that it has to cope with.
import { found, invalid, type Model, type NewPull, type Pull, Refusal, REPO, VIEWER } from './github-model.ts';

export interface Request {
  method: string;
  path: string;
  query: Record<string, string | undefined>;
  headers: Record<string, string | string[] | undefined>;
  body: NewPull & { head_repo?: string; query?: string; variables?: { id?: string; number?: number; after?: string } };
  /** How it was answered. */
  status?: number;
}

export type Answer = { data: unknown } | { location: string };
type Route = (request: Request, first: string, second: string) => unknown;

export const STORAGE_HOST = 'blobs.localhost';

const latest = <T>(all: T[], key: keyof T) => [...new Map(all.map((item) => [item[key], item])).values()];

function page<T>({ query }: Request, all: T[]): T[] {
  const [size, at] = [Math.min(Number(query.per_page) || 30, 100), Number(query.page) || 1];
  return all.slice((at - 1) * size, at * size);
}

function checked(body: string | undefined, { required = false } = {}): string | undefined {
  if (required && !body?.trim()) throw invalid({ field: 'body', message: 'Body cannot be blank' });
  if (body && body.length > 65_536) throw invalid({ field: 'body', message: 'body is too long' });
  return body;
}

export function githubRoutes(model: Model): (request: Request) => Answer {
  const { pulls, issues, comments, reviews, state } = model;
  const computed = new Set<string>();
  const pullAt = (number: unknown) => found(pulls.find((pull) => pull.number === Number(number)));
  const issueAt = (number: string) => issues.find((issue) => issue.number === Number(number)) ?? pullAt(number);
  // Only its author sees a pending review.
  const reviewsOn = ({ number }: Pull) =>
    reviews.filter((review) => review.on === number && (review.submitted_at || review.user.login === VIEWER));
  const onLines = (pull: Pull) =>
    comments.filter((comment) => reviewsOn(pull).some(({ id }) => id === comment.pull_request_review_id));
  const html = ({ headers }: Request) => (String(headers.accept).includes('full+json') ? {} : { body_html: undefined });

  /** The first look after either branch moves finds `mergeable: null`. */
  function shown(pull: Pull, look = false) {
    const key = `${pull.id} ${pull.head.sha} ${pull.base.sha}`;
    const mergeable = pull.state === 'open' && computed.has(key) ? Boolean(model.mergedTree(pull)) : null;
    if (look) computed.add(key);
    const mergeable_state = mergeable === null ? 'unknown' : mergeable ? 'clean' : 'dirty';
    return { ...pull, body: pull.body || null, merged: Boolean(pull.merged_at), mergeable, mergeable_state };
  }

  /** It knows the two documents by what they ask for, and parses neither. */
  function graphql({ body: { query = '', variables = {} } }: Request) {
    if (query.includes('markPullRequestReadyForReview')) {
      found(pulls.find((pull) => pull.node_id === variables.id)).draft = false;
      return { data: { markPullRequestReadyForReview: { pullRequest: { id: variables.id } } } };
    }
    if (!query.includes('reviewThreads')) return { data: null, errors: [{ message: 'Unknown to the local GitHub' }] };
    const firsts = onLines(pullAt(variables.number)).filter((comment) => !comment.in_reply_to_id);
    const end = Number(variables.after ?? 0) + 100;
    const nodes = firsts
      .slice(end - 100, end)
      .map(({ id }) => ({ isResolved: model.resolved.has(id), comments: { nodes: [{ databaseId: id }] } }));
    const pageInfo = { hasNextPage: end < firsts.length, endCursor: String(end) };
    return { data: { repository: { pullRequest: { reviewThreads: { nodes, pageInfo } } } } };
  }

  const routes: Record<string, Route> = {
    'POST /graphql': graphql,
    'POST ~/pulls': ({ body }) => {
      if (body.draft && !state.drafts) {
        throw new Refusal(422, 'Draft pull requests are not supported in this repository.');
      }
      return shown(model.open({ ...body, body: checked(body.body) }));
    },
    'GET ~/pulls': (request) => {
      const { head, state: wanted = 'open' } = request.query;
      // A `head` without its owner filters nothing.
      const matching = pulls.filter((pull) => !head?.includes(':') || pull.head.label === head);
      return page(request, matching.filter((pull) => ['all', pull.state].includes(wanted)).toReversed());
    },
    'GET ~/pulls/#': (_, number) => shown(pullAt(number), true),
    'PATCH ~/pulls/#': ({ body }, number) => {
      const pull = pullAt(number);
      return shown(Object.assign(pull, { title: body.title ?? pull.title, body: checked(body.body) ?? pull.body }));
    },
    'GET ~/pulls/#/reviews': (request, number) => page(request, reviewsOn(pullAt(number))),
    'GET ~/pulls/#/comments': (request, number) => page(request, onLines(pullAt(number))),
    'POST ~/pulls/#/comments/#/replies': ({ body }, number, id) => {
      const pull = pullAt(number);
      const replyTo = found(onLines(pull).find((comment) => comment.id === Number(id) && !comment.in_reply_to_id));
      if (reviewsOn(pull).some((review) => !review.submitted_at)) {
        throw invalid({ message: 'user_id can only have one pending review per pull request' });
      }
      return model.comment({ pull, replyTo, user: VIEWER, body: checked(body.body, { required: true }) });
    },
    'GET ~/issues/#': (request, number) => {
      const issue = issueAt(number);
      return { ...issue, ...html(request), ...('head' in issue && { pull_request: {} }) };
    },
    'GET ~/issues/#/comments': (request, number) => {
      const talk = comments.filter(({ on, path }) => on === issueAt(number).number && !path);
      return page(request, talk).map((comment) => ({ ...comment, ...html(request) }));
    },
    'POST ~/issues/#/comments': ({ body }, number) =>
      model.comment({ issue: issueAt(number), user: VIEWER, body: checked(body.body, { required: true }) }),
    'GET ~/collaborators/([^/]+)/permission': (_, login) => ({ permission: found(model.permissions[login]) }),
    'GET ~/commits/(.+)/check-runs': (request, ref) => {
      const sha = model.commitOf(ref);
      if (!sha) throw new Refusal(422, `No commit found for SHA: ${ref}`);
      const all = model.runs.filter((run) => run.head_sha === sha);
      return { total_count: latest(all, 'name').length, check_runs: page(request, latest(all, 'name')) };
    },
    'GET ~/commits/(.+)/status': (request, ref) => {
      const sha = found(model.commitOf(ref));
      const onCommit = model.statuses.filter((status) => status.sha === sha);
      const all = latest(onCommit, 'context');
      const settled = all.length && all.every((status) => status.state === 'success') ? 'success' : 'pending';
      const overall = all.some((status) => /error|failure/.test(status.state)) ? 'failure' : settled;
      return { state: overall, total_count: all.length, statuses: page(request, all) };
    },
    'GET ~/actions/jobs/#/logs': (_, id) => `http://${STORAGE_HOST}/logs/${id}?sig=dummy`,
  };

  return (request) => {
    for (const pull of pulls) if (pull.state === 'open' && !model.tip(pull.head.ref)) model.close(pull);
    for (const [route, serve] of Object.entries(routes)) {
      const pattern = route.replace('~', `/(?:repos/${REPO}|repositories/1)`).replaceAll('#', '(\\d+)');
      const match = new RegExp(`^${pattern}$`).exec(`${request.method} ${request.path}`);
      if (!match) continue;
      const [first = '', second = ''] = match.slice(1).map(decodeURIComponent);
      const data = serve(request, first, second);
      return typeof data === 'string' ? { location: data } : { data };
    }
    throw new Refusal(404, 'Not Found');
  };
}
