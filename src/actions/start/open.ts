// Makes the session, or brings an existing one into line with the request.
import fs from 'node:fs';
import path from 'node:path';
import { writeAtomic } from '../../base/files.ts';
import { documentTime } from '../../base/format.ts';
import { shortHash } from '../../base/hash.ts';
import { phaseAfterApproval } from '../../config/phases.ts';
import { withRepoLock } from '../../git/worktree.ts';
import { approvePlan } from '../../loop/gates.ts';
import { writtenPhase } from '../../loop/observe.ts';
import type { Release } from '../../process/lock.ts';
import { requireRepo } from '../../project/project.ts';
import { rememberProject } from '../../project/registry.ts';
import { requireOwnWorktree } from '../../sandbox/session.ts';
import { attachmentFolder, saveAttachments } from '../../session/attachments.ts';
import { withStatus, withTask } from '../../session/formats/overview-md.ts';
import { editOverview, readOverview, soundOverview } from '../../session/overview.ts';
import { closeApproval, readQuestions } from '../../session/questions.ts';
import type { Session, WorkspaceSession } from '../../session/session.ts';
import { adoptSession, createSession, draftSession, wantsWorktree } from '../../workspace/create.ts';
import { findMissingFiles } from '../../workspace/missing-files.ts';
import { claimPorts } from '../../workspace/ports.ts';
import { recoverFromCrash } from '../../workspace/recovery.ts';
import { isSetUp } from '../../workspace/setup.ts';
import { holdSession } from '../hold.ts';
import { findExisting, memoryFolder, type Prepared } from './prepare.ts';

async function create(prepared: Prepared): Promise<Session> {
  const { project, start, request, work, options } = prepared;
  const make = async () => createSession(await draftSession(prepared, { ...start, options }));
  if (start.dir && !wantsWorktree(project, start.dir)) return make();
  // Looked up again under the lock: of two runs that start one session at once, the second must find the first's.
  return withRepoLock(
    requireRepo(project).repo,
    async () => (start.dir ? undefined : findExisting(request, work, project)) ?? make(),
  );
}

/** A new task reopens a finished session. For an unfinished one it is an addition, and the old task stays. */
function applyTask(session: Session, { work: { task, plan }, workflow }: Prepared): void {
  const current = readOverview(session).task;
  const { done, lastAttempt } = session.state;
  const known = task === undefined || `\n\n${current}\n\n`.includes(`\n\n${task}\n\n`);
  if (known || (plan?.alone && current && !done)) return;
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

function applyPlan(session: Session, { work: { plan }, workflow }: Prepared): void {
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
export async function openSession(prepared: Prepared): Promise<{ session: WorkspaceSession; release: Release }> {
  const { project, workflow, options } = prepared;
  const found = prepared.existing ?? (await create(prepared));
  const release = holdSession(found);
  try {
    await recoverFromCrash(found);
    if (!found.state.done) {
      // Both throw for a file that the person must mend first.
      writtenPhase(found, soundOverview(found), workflow);
      readQuestions(found);
    }
    const session = await adoptSession(found, prepared);
    if (options.sandbox && workflow.repair) requireOwnWorktree(session);
    await claimPorts(session);
    saveAttachments(attachmentFolder(session.dir), prepared.attachments);
    applyTask(session, prepared);
    if (prepared.issue) session.record({ type: 'issue.set', ...prepared.issue });
    // A new worktree is looked at once it has been set up.
    if (prepared.work.task && isSetUp(session)) await findMissingFiles(session, prepared.warn);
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
