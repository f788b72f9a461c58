// Brings what a runner has published into the session where it was queued.
import fs from 'node:fs';
import path from 'node:path';
import { readJson, writeAtomic } from '../base/files.ts';
import { readFiles } from '../git/file-commit.ts';
import { currentBranch, git, isAncestor } from '../git/git.ts';
import { readRef } from '../git/refs.ts';
import { freeBranch, hasWorktree } from '../git/worktree.ts';
import { guardingHooks } from '../sandbox/session.ts';
import type { OwnWorktree, SessionEvent } from '../session/events.ts';
import { withWorkdir } from '../session/formats/overview-md.ts';
import { editOverview } from '../session/overview.ts';
import { restoreAnswers } from '../session/questions.ts';
import type { Session } from '../session/session.ts';
import { iterationRef } from '../workspace/keep-commit.ts';
import { copiesOf, parseLog, tripIn, tripOf } from './logs.ts';
import { BRIEF, EVENTS, OWN, placeOf, unpack } from './parcel.ts';

/** These are about the runner's own folders and ports. */
const STAYS_THERE = new Set<SessionEvent['type']>([
  'workspace.set',
  'options.set',
  'ports.set',
  'setup.started',
  'setup.finished',
  'files.made',
  'settings.edited',
]);

const idsFile = (session: Session) => path.join(session.dir, '.exchanged.json');

/** Notes which files the remote has. Only those that change from then on are written here. */
export const noteExchanged = (session: Session, ids: Record<string, string>) =>
  writeAtomic(idsFile(session), JSON.stringify(ids));

async function moveBranch(session: Session, { repo, workdir, branch }: OwnWorktree, tip: string, parcel: string) {
  const local = readRef(repo, `refs/heads/${branch}`);
  if (local === tip) return;
  const strayed = local && !(await isAncestor(repo, local, parcel));
  if (hasWorktree(workdir) && (await currentBranch(workdir)) === branch) {
    await git(workdir, ['reset', '--quiet', '--keep', tip]);
  } else await git(repo, ['branch', '--force', branch, tip]);
  if (!strayed) return;
  const kept = await freeBranch(repo, `${branch}-here`);
  await git(repo, ['branch', kept, local]);
  session.warn(`${branch} got commits here while another machine worked on it. They are now on ${kept}.`);
}

function recordCopies(session: Session, there: ReturnType<typeof tripIn>, copies: SessionEvent[]): void {
  for (const event of copies) {
    if (event.type === 'run.started') {
      // To everything on this machine, this process is the worker.
      session.record({ ...event, pid: process.pid, marker: '', config: session.state.config });
    } else if (event.type === 'attempt.started') {
      // `seen` is a place in the other log. Here it lies before the first of the person's words that had not arrived.
      const { log, said } = tripOf(session.dir);
      const unheard = said[there.taken(event.seen)];
      session.record({ ...event, seen: unheard ? log.indexOf(unheard) : log.length });
    } else session.record(event);
  }
}

/** The events come last, so it is safe to repeat after a kill, and whoever hears one finds its files. */
export async function takeIn(session: Session, workspace: OwnWorktree, parcel: string): Promise<void> {
  const known = { ...readJson<Record<string, string>>(idsFile(session)), [EVENTS]: '' };
  const { ids, files, carrying } = await readFiles(workspace.repo, parcel, known);
  const there = tripIn(parseLog(files.get(EVENTS)));
  const copies = copiesOf(there.own, tripOf(session.dir).taken()).filter(({ type }) => !STAYS_THERE.has(type));
  if (copies.length === 0) return;
  // Code that was confined there must not run unconfined here.
  const { options } = session.state;
  if (!options.sandbox && there.own.some((event) => event.type === 'options.set' && event.options.sandbox)) {
    session.record({ type: 'options.set', options: { ...options, sandbox: true } });
  }
  await guardingHooks(session, () => moveBranch(session, workspace, carrying!, parcel));
  for (const event of copies) {
    if (event.type !== 'iteration.finished' || !event.commit) continue;
    await git(workspace.repo, ['update-ref', '--', iterationRef(session, event.iteration), event.commit]);
  }
  session.edit(() => {
    unpack(
      [...files].filter(([name]) => name !== EVENTS && name !== BRIEF),
      session.dir,
    );
    const gone = Object.keys(known).filter((name) => name.startsWith(OWN) && !ids[name]);
    for (const file of gone.flatMap((name) => placeOf(name, session.dir) ?? [])) fs.rmSync(file, { force: true });
    editOverview(session, (text) => withWorkdir(text, workspace.workdir));
  });
  noteExchanged(session, ids);
  recordCopies(session, there, copies);
  restoreAnswers(session);
}
