// What the local GitHub holds for acme/shop. Its branches, conflicts and merges are those of a real bare repository.
import { spawnSync } from 'node:child_process';

/** The login that gh's token belongs to. */
export const VIEWER = 'dev';
export const REPO = 'acme/shop';

export class Refusal extends Error {
  readonly status: number;
  readonly errors?: object[];

  constructor(status: number, message: string, errors?: object[]) {
    super(message);
    this.status = status;
    this.errors = errors;
  }
}

export const invalid = (error: object) => new Refusal(422, 'Validation Failed', [{ code: 'custom', ...error }]);

export function found<T>(value: T | undefined): T {
  if (value === undefined) throw new Refusal(404, 'Not Found');
  return value;
}

/** The first time that a user speaks, `association` gives their permission, unless `permissions` has one. */
export interface Speech {
  user?: string;
  association?: string;
  body?: string;
  /** What the page shows, for `body_html`. */
  html?: string;
}

interface Written {
  id: number;
  node_id: string;
  user: { login: string; type: string };
  author_association: string;
  body: string;
  body_html: string;
  created_at: string;
  html_url: string;
}

export interface Issue extends Written {
  number: number;
  title: string;
  state: 'open' | 'closed';
}

interface Side {
  ref: string;
  label: string;
  repo: { name: string };
  readonly sha: string;
}

export interface Pull extends Issue {
  draft: boolean;
  head: Side;
  base: Side;
  merged_at: string | null;
  merge_commit_sha: string | null;
}

export interface Comment extends Written {
  /** The number of its issue or pull request. */
  on: number;
  pull_request_review_id?: number;
  in_reply_to_id?: number;
  path?: string;
  original_line?: number;
  original_commit_id?: string;
}

export interface Review extends Written {
  on: number;
  state: string;
  submitted_at?: string;
}

/** A place in the code, or an earlier comment on one. */
type Place = { path?: string; line?: number; replyTo?: Comment };
export type NewPull = { title?: string; body?: string; head?: string; base?: string; draft?: boolean };
type NewCheck = { sha: string; name?: string; conclusion?: string; log?: string; summary?: string; app?: string };
type NewStatus = { sha: string; state: string; context?: string; description?: string; target_url?: string };
type CheckRun = { id: number; name: string; head_sha: string; conclusion?: string | null };

const GRANTS: Record<string, string> = { OWNER: 'admin', MEMBER: 'write', COLLABORATOR: 'write' };
const now = () => new Date().toISOString().replace(/\.\d+/, '');
const add = <T, U extends T>(all: T[], item: U) => (all.push(item), item);

export function githubModel(bare: string, web: string, env: NodeJS.ProcessEnv) {
  const pulls: Pull[] = [];
  const issues: Issue[] = [];
  const comments: Comment[] = [];
  const reviews: Review[] = [];
  const runs: CheckRun[] = [];
  const statuses: (NewStatus & { id: number })[] = [];
  const permissions: Record<string, string> = { [VIEWER]: 'admin' };
  const logs = new Map<number, string>();
  const resolved = new Set<number>();
  // Past 32 bits, as on GitHub.
  let lastId = 3_000_000_000;

  function git(...args: string[]): string | undefined {
    const { status, stdout } = spawnSync('git', ['--git-dir', bare, ...args], { env, encoding: 'utf8' });
    return status === 0 ? stdout.trimEnd() : undefined;
  }
  const commitOf = (ref: string) => git('rev-parse', '-q', '--verify', '--end-of-options', `${ref}^{commit}`);
  const tip = (branch: string) => commitOf(`refs/heads/${branch}`);
  const mergedTree = ({ base, head }: Pull) => git('merge-tree', '--write-tree', base.sha, head.sha);

  function written({ user = 'reviewer', association, body = '', html = '' }: Speech, page: string): Written {
    const type = /\[bot\]$|^Copilot$/.test(user) ? 'Bot' : 'User';
    const author_association = association ?? (type === 'Bot' ? 'NONE' : 'COLLABORATOR');
    if (user !== 'Copilot') permissions[user] ??= GRANTS[author_association] ?? 'read';
    const id = ++lastId;
    const html_url = page.endsWith('#') ? `${page}${id}` : page;
    const author = { user: { login: user, type }, author_association };
    return { id, node_id: `N_${id}`, ...author, body, body_html: html, created_at: now(), html_url };
  }

  function numbered(page: string, { title, ...speech }: Speech & { title: string }): Issue {
    const number = pulls.length + issues.length + 1;
    return { ...written(speech, `${web}/${page}/${number}`), number, title, state: 'open' };
  }

  /** Any owner's fork is taken to have the branches of the one bare repository. */
  function open({ title, body, head = '', base = '', draft = false }: NewPull): Pull {
    const [ref = '', owner = 'acme'] = head.split(':').toReversed();
    if (!title) throw invalid({ field: 'title', code: 'missing_field' });
    if (!tip(base) || !tip(ref)) throw invalid({ field: tip(base) ? 'head' : 'base', code: 'invalid' });
    if (pulls.some((one) => one.state === 'open' && one.head.label === `${owner}:${ref}` && one.base.ref === base)) {
      throw invalid({ message: `A pull request already exists for ${owner}:${ref}.` });
    }
    if (git('rev-list', '--count', `${tip(base)}..${tip(ref)}`) === '0') {
      throw invalid({ message: `No commits between ${base} and ${ref}` });
    }
    // An open request follows its branches. A closed one keeps the commits that it had.
    const side = (name: string, login: string, sha = tip(name)!): Side => ({
      ref: name,
      label: `${login}:${name}`,
      repo: { name: 'shop' },
      get sha() {
        return (sha = (pull.state === 'open' && tip(name)) || sha);
      },
    });
    const sides = { head: side(ref, owner), base: side(base, 'acme') };
    const unmerged = { draft, merged_at: null, merge_commit_sha: null };
    const pull: Pull = { ...numbered('pull', { title, body, user: VIEWER }), ...sides, ...unmerged };
    return add(pulls, pull);
  }

  function close(pull: Pull): void {
    git('update-ref', `refs/pull/${pull.number}/head`, pull.head.sha);
    pull.state = 'closed';
  }

  /** Squashes it, and deletes its branch. */
  function merge(pull: Pull): void {
    const tree = pull.state === 'open' && mergedTree(pull);
    if (!tree) throw new Refusal(405, 'Pull Request is not mergeable');
    const sha = git('commit-tree', tree, '-p', pull.base.sha, '-m', `${pull.title} (#${pull.number})`)!;
    close(pull);
    Object.assign(pull, { merged_at: now(), merge_commit_sha: sha });
    git('update-ref', `refs/heads/${pull.base.ref}`, sha);
    git('update-ref', '-d', `refs/heads/${pull.head.ref}`);
  }

  function lineComment(pull: Pull, reviewId: number, { replyTo, path: file, line: at = 1, ...speech }: Speech & Place) {
    const { path = file, original_line: line = at, original_commit_id: sha = pull.head.sha } = replyTo ?? {};
    const linesAt = (commit: string) => git('show', `${commit}:${path}`)?.split('\n') ?? [];
    const source = found(linesAt(sha)[line - 1]);
    return add(comments, {
      ...written(speech, `${pull.html_url}#`),
      on: pull.number,
      pull_request_review_id: reviewId,
      in_reply_to_id: replyTo && (replyTo.in_reply_to_id ?? replyTo.id),
      path,
      diff_hunk: `@@ -${line - 1},0 +${line},1 @@\n+${source}`,
      original_line: line,
      original_commit_id: sha,
      get line() {
        const lines = linesAt(pull.head.sha);
        return lines[line - 1] === source ? line : lines.indexOf(source) + 1 || null;
      },
      get commit_id() {
        return this.line ? pull.head.sha : sha;
      },
    });
  }

  const submit = (pending: Review, state = 'COMMENTED') => Object.assign(pending, { state, submitted_at: now() });

  /** `state` is COMMENTED, APPROVED, CHANGES_REQUESTED, DISMISSED or PENDING. */
  function review(given: Speech & { pull: Pull; state?: string; comments?: (Place & { body?: string })[] }): Review {
    const { pull, state = 'COMMENTED', comments: notes = [], ...speech } = given;
    const made = add(reviews, { ...written(speech, `${pull.html_url}#`), on: pull.number, state });
    for (const note of notes) lineComment(pull, made.id, { ...speech, ...note });
    return state === 'PENDING' ? made : submit(made, state);
  }

  /** With `path` or `replyTo` it is on a line, and brings an empty review with it. */
  function comment({ pull, issue = pull, ...said }: Speech & Place & { pull?: Pull; issue?: Issue }): Comment {
    if (pull && (said.path || said.replyTo)) return lineComment(pull, review({ ...said, pull, body: '' }).id, said);
    return add(comments, { ...written(said, `${found(issue).html_url}#`), on: found(issue).number });
  }

  /** With no conclusion it is still running. The same name again finishes it, or after that is a re-run. */
  function check({ sha, name = 'test', conclusion, log = '', summary, app = 'github-actions' }: NewCheck): CheckRun {
    const head_sha = found(commitOf(sha));
    const running = runs.find((run) => run.head_sha === head_sha && run.name === name && !run.conclusion);
    const run = running ?? add(runs, { id: ++lastId, name, head_sha });
    const stamp = `${now().slice(0, -1)}.1234567Z `;
    if (conclusion && app === 'github-actions') logs.set(run.id, `\uFEFF${log.trimEnd().replace(/^/gm, stamp)}\n`);
    const url = `${web}/actions/runs/1/job/${run.id}`;
    return Object.assign(run, {
      status: conclusion ? 'completed' : 'in_progress',
      conclusion: conclusion ?? null,
      html_url: url,
      details_url: url,
      app: { slug: app },
      output: { title: null, summary: summary ?? null, text: null },
    });
  }

  return {
    pulls,
    issues,
    comments,
    reviews,
    runs,
    statuses,
    permissions,
    logs,
    resolved,
    /** Whether the repository has drafts, and how many requests have counted against the hourly limit. */
    state: { drafts: true, used: 0 },
    commitOf,
    tip,
    mergedTree,
    open,
    close,
    merge,
    review,
    submit,
    comment,
    check,
    addIssue: (issue: Speech & { title: string }) => add(issues, numbered('issues', issue)),
    status: (given: NewStatus) =>
      add(statuses, { context: 'ci', ...given, id: ++lastId, sha: found(commitOf(given.sha)) }),
    /** Resolves the thread that this comment began. */
    resolve: (first: Comment) => void resolved.add(first.id),
  };
}

export type Model = ReturnType<typeof githubModel>;
