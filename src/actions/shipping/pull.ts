// The session's pull request: finding it, keeping its record and its text up to date, and answering its reviewers.
import path from 'node:path';
import { readText } from '../../base/files.ts';
import { clip, fenced, oneLine, plural } from '../../base/text.ts';
import { Hub } from '../../forge/hub.ts';
import { closingLine } from '../../forge/issues.ts';
import {
  findPullRequest,
  openPullRequest,
  type PullRequest,
  readPullRequest,
  updatePullRequest,
} from '../../forge/pulls.ts';
import { replyToFeedback } from '../../forge/replies.ts';
import { isAncestor } from '../../git/git.ts';
import { newestDocument } from '../../session/documents.ts';
import type { Pull, Repository } from '../../session/events.ts';
import { Session } from '../../session/session.ts';
import type { Shipment } from './shipment.ts';

const [START, END] = ['<!-- samocode: rewritten at each ship -->', '<!-- /samocode -->'];
const OUR_DRAFT = '<!-- samocode: draft -->';

export interface Found {
  hub: Hub;
  pull: PullRequest;
}

/** Records it only if it differs, since a watcher looks every few seconds. */
export function notePull(
  session: Session,
  { hub, pull: { number, url, state } }: Found,
  ci = session.state.pull?.ci ?? null,
): void {
  const pull: Pull = { repo: hub.repo, number, url, state, ci };
  if (JSON.stringify(pull) !== JSON.stringify(session.refresh().pull)) session.record({ type: 'pull.seen', pull });
}

/** The request as it is now. One that was opened by hand is found by the branch. */
export async function lookUpPull({ session, workspace, destination, signal }: Shipment): Promise<Found | undefined> {
  const known = session.state.pull;
  const repo = known?.repo ?? (destination?.kind === 'github' ? destination.repo : undefined);
  if (!repo) return undefined;
  const hub = new Hub(repo, { signal });
  let pull = known && (await readPullRequest(hub, known.number));
  if ((!pull || pull.state === 'closed') && destination?.kind === 'github') {
    const other = await findPullRequest(hub, destination.head, workspace.branch);
    // An older branch may have had the same name.
    const holds = (commit: string) => isAncestor(workspace.repo, other!.headSha, commit);
    const ours = other && (await holds(`refs/heads/${workspace.branch}`)) && !(await holds(workspace.baseCommit));
    if (ours || (other?.state === 'open' && session.state.shipped)) pull = other;
  }
  return pull && { hub, pull };
}

export async function currentPull(shipment: Shipment): Promise<Found | undefined> {
  const found = await lookUpPull(shipment);
  if (found) notePull(shipment.session, found);
  return found;
}

/** The summary document, or else the `done` signal's summary, then the proof. */
export function proposalText(session: Session, into?: Repository): { title: string; body: string } {
  const { done, issue } = session.state;
  const name = newestDocument(session.dir, 'summary');
  const summary = (name && readText(path.join(session.dir, name))?.trim()) || done?.summary || session.name;
  const [heading = '', title = summary.split('\n', 1)[0]!] = /^# (.+)\n*/.exec(summary) ?? [];
  // GitHub takes 65,536 characters.
  const parts = [
    !done && '**This work is not finished.**',
    clip(summary.slice(heading.length), 40_000),
    issue && into && closingLine(issue, into),
    `#${clip(readText(session.file('proof')) ?? '', 20_000)}`,
  ];
  return { title: oneLine(title, 100), body: parts.filter(Boolean).join('\n\n') };
}

/** What people wrote around samocode's part stays. Release 1.0 marked no part, and the whole text was its own. */
function withOwnPart(current: string, part: string): string {
  const [start, end] = [current.indexOf(START), current.lastIndexOf(END)];
  if (start !== -1 && end > start) return current.slice(0, start) + part + current.slice(end + END.length);
  return !current.trim() || current.includes('## Proof: ') ? part : `${current}\n\n${part}`;
}

export async function propose(
  { session, workspace, signal }: Shipment,
  { repo, head }: { repo: Repository; head: Repository },
  { open, base, draft }: { open?: Found; base: string; draft: boolean },
): Promise<Found> {
  const hub = open?.hub ?? new Hub(repo, { signal });
  const { title, body } = proposalText(session, hub.repo);
  // Only a draft that samocode chose is samocode's to end.
  const wasOurDraft = open?.pull.draft && open.pull.body.includes(OUR_DRAFT);
  const part = [START, ...(draft && (!open || wasOurDraft) ? [OUR_DRAFT] : []), '', body, END].join('\n');
  const existing =
    open?.pull ?? (await openPullRequest(hub, head, { branch: workspace.branch, base, title, body: part, draft }));
  const ready = Boolean(wasOurDraft && !draft);
  const changes = { body: withOwnPart(existing.body, part), title: ready ? title : undefined, ready };
  return {
    hub,
    pull: changes.body === existing.body && !ready ? existing : await updatePullRequest(hub, existing.number, changes),
  };
}

export async function answerReviewers(
  { session, tell }: Shipment,
  { hub, pull }: Found,
  commit: string,
): Promise<void> {
  const { done, unanswered } = session.state;
  if (!done || unanswered.length === 0) return;
  const text = `samocode worked on this, and the branch is now at ${commit}. The agent's summary:\n\n${fenced(clip(done.summary, 2000))}`;
  await replyToFeedback(hub, pull.number, unanswered, text);
  tell(`Replied to ${plural(unanswered.length, 'comment')}.`);
  session.record({ type: 'pull.answered' });
}
