// Makes the session, or brings an existing one into line with the request.
import fs from 'node:fs';
import path from 'node:path';
import { writeAtomic } from '../../base/files.ts';
import { documentTime } from '../../base/format.ts';
import { phaseAfterApproval } from '../../config/phases.ts';
import { withRepoLock } from '../../git/worktree.ts';
import { approvePlan } from '../../loop/gates.ts';
import { writtenPhase } from '../../loop/observe.ts';
import type { Release } from '../../process/lock.ts';
import { adoptSession, createSession, draftSession, wantsWorktree } from '../../session/create.ts';
import { withStatus, withTask } from '../../session/overview-format.ts';
import { editOverview, readOverview, soundOverview } from '../../session/overview.ts';
import { requireRepo } from '../../session/project.ts';
import { closeApproval, readQuestions } from '../../session/questions.ts';
import { recoverFromCrash } from '../../session/recovery.ts';
import { rememberProject, shortHash } from '../../session/registry.ts';
import type { Session } from '../../session/session.ts';
import { findExisting, memoryFolder, type Prepared } from './prepare.ts';

async function create(prepared: Prepared): Promise<Session> {
  const { project, start, request, options } = prepared;
  const make = async () => createSession(await draftSession(prepared, { ...start, options }));
  if (start.dir && !wantsWorktree(project, start.dir)) return make();
  // Looked up again under the lock: of two runs that start one session at once, the second must find the first's.
  return withRepoLock(
    requireRepo(project).repo,
    async () => (start.dir ? undefined : findExisting(request, project)) ?? make(),
  );
}

/** A new task reopens a finished session. For an unfinished one it is an addition, and the old task stays. */
function applyTask(session: Session, { request: { task, plan, flags }, workflow }: Prepared): void {
  const current = readOverview(session).task;
  const { done, lastAttempt } = session.state;
  const known = task === undefined || `\n\n${current}\n\n`.includes(`\n\n${task}\n\n`);
  const planOnly = plan && !flags.task && !flags.taskFile && !flags.dive;
  if (known || (planOnly && current && !done)) return;
  const [first] = workflow.phases;
  if (done) {
    const text = `${task}\n\nThis follows an earlier task of this session, which is done:\n\n${current}`;
    editOverview(session, (overview) =>
      withStatus(withTask(overview, text), { Phase: first.name, Next: 'Start on the new task' }),
    );
    session.record({ type: 'phase.set', phase: first.name });
    fs.rmSync(session.file('proof'), { force: true });
  } else {
    editOverview(session, (overview) => withTask(overview, current ? `${current}\n\n${task}` : task));
    closeApproval(session, 'B', 'by adding to the task');
    if (lastAttempt) return session.record({ type: 'note.added', text: 'I added to the task: see its end.' });
  }
  session.record({ type: 'task.set', workflow: workflow.source });
}

function applyPlan(session: Session, { request: { plan }, workflow }: Prepared): void {
  if (!plan) return;
  // The same command again resumes, and must not wipe out the ticks in the copy.
  const ending = `-plan-${plan.slug}-${shortHash(plan.text).slice(0, 6)}.md`;
  if (session.state.approval?.plan?.endsWith(ending)) return;
  if (session.state.done) session.record({ type: 'task.set', workflow: workflow.source });
  const name = documentTime(new Date()) + ending;
  writeAtomic(path.join(session.dir, name), `${plan.text}\n`);
  closeApproval(session, 'A', 'by supplying a plan with --plan');
  approvePlan(session, '--plan', phaseAfterApproval(workflow), { plan: name });
}

/** The session, locked and ready for the worker. */
export async function openSession(prepared: Prepared): Promise<{ session: Session; release: Release }> {
  const { project, workflow, options } = prepared;
  const session = prepared.existing ?? (await create(prepared));
  const release = session.lock();
  try {
    await recoverFromCrash(session);
    if (!session.state.done) {
      writtenPhase(session, soundOverview(session), workflow);
      readQuestions(session);
    }
    if (!session.state.workspace) await adoptSession(session, prepared);
    applyTask(session, prepared);
    applyPlan(session, prepared);
    if (JSON.stringify(options) !== JSON.stringify(session.state.options)) {
      session.record({ type: 'options.set', options });
    }
    rememberProject(path.dirname(session.dir), memoryFolder(project, session.dir) ? project : undefined);
    return { session, release };
  } catch (error) {
    release();
    throw error;
  }
}
