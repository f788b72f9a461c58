import { findPhase, phaseAfterApproval } from '../../config/phases.ts';
import { providerFor } from '../../config/settings.ts';
import { planLaunch } from '../../prompt/launch.ts';
import { writtenPhase } from '../../loop/observe.ts';
import type { Launch } from '../../providers/provider.ts';
import type { Attempt } from '../../session/events.ts';
import { readAcceptance } from '../../session/formats/acceptance.ts';
import { readOverview } from '../../session/overview.ts';
import { Session, withWorkspace, type WorkspaceSession } from '../../session/session.ts';
import { draftSession, workspaceFor } from '../../workspace/create.ts';
import { assignmentFor, type Prepared } from './prepare.ts';

/** The session as it would be at the first launch, in memory only. */
async function imagine(prepared: Prepared): Promise<WorkspaceSession> {
  if (!prepared.existing) {
    const { dir, workspace, config, package: folder } = await draftSession(prepared, prepared.start);
    const session = new Session(dir);
    Object.assign(session.state, { workspace, config, package: folder });
    return withWorkspace(session);
  }
  const session = prepared.existing;
  const { workdir, iteration } = readOverview(session);
  if (!session.state.workspace) {
    Object.assign(session.state, { workspace: await workspaceFor(prepared, session.dir, workdir), iteration });
  }
  return withWorkspace(session);
}

function firstPhase(session: Session, { work, workflow }: Prepared): string {
  if (work.plan) return phaseAfterApproval(workflow);
  if (session.state.done && work.task) return workflow.phases[0].name;
  return writtenPhase(session, readOverview(session), workflow);
}

/** The launch that a start would make first. Nothing is changed. */
export async function previewStart(
  prepared: Prepared,
): Promise<{ session: WorkspaceSession; attempt: Attempt; launch: Launch }> {
  const { work, settings, workflow, warn } = prepared;
  const session = await imagine(prepared);
  const phase = firstPhase(session, prepared);
  if (work.plan) {
    const { commands: acceptance, leftOut } = readAcceptance(work.plan.text);
    session.state.approval = { by: '--plan', plan: null, acceptance, leftOut };
  }
  const choice = {
    phase: findPhase(workflow, phase)!,
    provider: providerFor(settings, phase),
    budgetUsd: settings.maxCostUsd - (session.state.spend.costUsd ?? 0),
  };
  const task = work.task ?? readOverview(session).task;
  return { session, ...planLaunch({ ...assignmentFor(session, prepared), warn }, choice, task) };
}
