// An issue as a task.
import { UserError } from '../base/errors.ts';
import { oneLine, plain } from '../base/text.ts';
import { findDestination } from './destination.ts';
import { isRefusal } from './errors.ts';
import type { RawComment } from './feedback.ts';
import type { ForgeOptions } from './gh.ts';
import { isGitHubHost } from './hosts.ts';
import { fullName, Hub, type Repository, sameRepository } from './hub.ts';
import { type Image, type ImageOptions, saveImages } from './images.ts';
import { isOwn } from './marker.ts';
import { authorOf, byTrust } from './trust.ts';

// It adds `body_html`, which has links to a private repository's images that need no token.
const WITH_HTML = 'application/vnd.github.full+json';
const ISSUE_URL = /^(?:https?:\/\/)?(?:www\.)?(\w[\w.-]*)\/([\w.-]+)\/([\w.-]+)\/(?:issues|pull)\/(\d+)(?:[/?#].*)?$/;
const CODE_OR_HIDDEN = /(?<!`)(`+)(?!`)[^]*?\1|~~~[^]*?~~~|(<!--[^]*?-->)/g;

export interface IssueRef {
  repo: Repository;
  number: number;
}

export interface Issue extends IssueRef {
  url: string;
  state: 'open' | 'closed';
  title: string;
  author: string;
  body: string;
  comments: { author: string; body: string; url: string }[];
  /** Those whose comments were left out. */
  strangers: string[];
  images: Image[];
}

interface RawText extends RawComment {
  body_html?: string;
}

interface RawIssue extends RawText {
  title: string;
  state: 'open' | 'closed';
  pull_request?: object;
}

function parseUrl(url: string): IssueRef | undefined {
  const [, host, owner = '', name = '', number] = ISSUE_URL.exec(url) ?? [];
  return host ? { repo: { host: host.toLowerCase(), owner, name }, number: Number(number) } : undefined;
}

/** Reads `12`, `#12`, `owner/name#12` or a URL. A bare number is of the repository that takes `cwd`'s pull requests. */
export async function locateIssue(given: string, cwd: string, options: ForgeOptions = {}): Promise<IssueRef> {
  const ref = parseUrl(given.trim());
  if (ref) {
    const { host } = ref.repo;
    if (await isGitHubHost(host, options)) return ref;
    throw new UserError(`Issues are read from GitHub only. If ${host} is one: gh auth login --hostname ${host}`);
  }
  const [, owner, name, number] = /^(?:([\w.-]+)\/([\w.-]+)#|#)?([1-9]\d{0,9})$/.exec(given.trim()) ?? [];
  if (!number) throw new UserError(`"${oneLine(given)}" is not an issue. Give its number, or its URL on GitHub.`);
  const destination = await findDestination(cwd, 'HEAD', options);
  if (destination?.kind !== 'github') {
    const hint = destination?.kind === 'other' && destination.hint;
    throw new UserError(
      `Issue ${number} cannot be read. ${hint || `${cwd} has no remote on GitHub, so give the URL.`}`,
    );
  }
  return { repo: { ...destination.repo, ...(owner && name && { owner, name }) }, number: Number(number) };
}

/** The person chose the issue by what its page shows, and that leaves out HTML comments. */
const visible = ({ body }: RawText) =>
  plain(body ?? '')
    .replace(CODE_OR_HIDDEN, (match: string, _: unknown, hidden?: string) => (hidden ? '' : match))
    .trim();

async function fetchIssue(hub: Hub, number: number): Promise<RawIssue> {
  const name = `${fullName(hub.repo)}#${number}`;
  const raw = await hub.get<RawIssue>(`issues/${number}`, WITH_HTML).catch((error: unknown) => {
    if (isRefusal(error, 410)) throw new UserError(`Issue ${name} was deleted, or issues are turned off there.`);
    if (!isRefusal(error, 404)) throw error;
    throw new UserError(`There is no issue ${name} that your gh login can see. Check the number, and gh auth status.`);
  });
  if (raw.pull_request) throw new UserError(`${name} is a pull request. Give the number of an issue.`);
  return raw;
}

/** With `images`, the pictures in the issue and its trusted comments are saved too. */
export async function readIssue(
  ref: IssueRef,
  { trusted, images, ...options }: ForgeOptions & { trusted: string[]; images?: ImageOptions },
): Promise<Issue> {
  const raw = await fetchIssue(new Hub(ref.repo, options), ref.number);
  // gh has followed the redirect if the issue was transferred.
  const { repo: moved, number } = parseUrl(raw.html_url) ?? ref;
  const hub = new Hub({ ...moved, host: ref.repo.host }, options);
  const all = await hub.list<RawText>(`issues/${number}/comments`, { accept: WITH_HTML });
  const said = all.filter((comment) => visible(comment) && !isOwn(comment.body ?? ''));
  const { heard, strangers } = await byTrust(hub, said, trusted);
  const texts = [raw, ...heard].map((text) => ({ markdown: visible(text), html: text.body_html ?? '' }));
  return {
    repo: hub.repo,
    number,
    url: raw.html_url,
    state: raw.state,
    title: oneLine(raw.title, 300),
    author: authorOf(raw),
    body: visible(raw),
    comments: heard.map((comment) => ({ author: authorOf(comment), body: visible(comment), url: comment.html_url })),
    strangers,
    images: images ? await saveImages(hub.repo.host, texts, images, options.signal) : [],
  };
}

/** The line that makes a pull request in `into` close the issue. Across hosts, it can only point to it. */
export function closingLine({ repo, number }: IssueRef, into: Repository): string {
  if (repo.host !== into.host) return `For https://${repo.host}/${fullName(repo)}/issues/${number}`;
  return `Closes ${sameRepository(repo, into) ? '' : fullName(repo)}#${number}`;
}
