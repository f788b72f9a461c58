import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { writeAtomic } from '../base/files.ts';
import { listSome } from '../base/text.ts';
import { resolveCommit } from '../git/git.ts';
import { withRepoLock } from '../git/worktree.ts';
import { createSession } from './create.ts';
import { documentPaths } from './history.ts';
import { editOverview, readOverview } from './overview.ts';
import { withStatus, withTitle, withWorkdir } from './overview-format.ts';
import { readEvents, type Session } from './session.ts';
import { applyEvent } from './fold.ts';
import { emptyState, type SessionState } from './state.ts';
import { describeWorkspace, newSessionDir, type Placement, planWorkspace } from './workspace.ts';

function stateAfter(source: Session, iteration: number): SessionState {
  const { events } = readEvents(source.dir);
  const state = emptyState();
  for (const event of events) {
    applyEvent(state, event);
    if (event.type === 'iteration.finished' && event.iteration === iteration) return state;
  }
  const known = events.flatMap((event) => (event.type === 'iteration.finished' ? [String(event.iteration)] : []));
  const list = known.length > 30 ? `${known[0]} to ${known.at(-1)}` : listSome(known, 30);
  throw new UserError(
    `${source.name} has no iteration ${iteration}. ${known.length ? `Known iterations: ${list}.` : 'None has finished yet.'}`,
  );
}

/** The session as it stands, for a fork with no iteration named. */
async function stateNow(source: Session): Promise<SessionState> {
  const overview = readOverview(source);
  const { state } = source;
  const workspace =
    state.workspace ?? (overview.workdir ? await describeWorkspace(overview.workdir, { named: true }) : undefined);
  const commit = workspace?.repo ? await resolveCommit(workspace.repo, `refs/heads/${workspace.branch}`) : undefined;
  const phase = state.attempt ? state.phase : (state.phase ?? overview.phase);
  return { ...state, workspace, commit, phase, iteration: state.workspace ? state.iteration : overview.iteration };
}

function copyDocuments(source: Session, target: Session, at: SessionState | undefined): void {
  const names = at ? Object.keys(at.documents) : documentPaths(source.dir);
  for (const name of names) {
    const from = at ? source.file('history', at.documents[name]!) : path.join(source.dir, name);
    if (!fs.existsSync(from)) {
      throw new UserError(`${from} is missing, so ${name} cannot be restored. Fork from another iteration.`);
    }
    writeAtomic(path.join(target.dir, name), fs.readFileSync(from));
  }
}

/** Carries over what the gates and checks rest on. Costs, strikes and waivers stay with the original. */
function carryOver(
  target: Session,
  { phase, approval, baseline, options, defaultWorkflow, wait, asked }: SessionState,
): void {
  target.record({ type: 'task.set', workflow: defaultWorkflow });
  target.record({ type: 'options.set', options });
  if (baseline) target.record({ type: 'checks.finished', code: '', baseline: true, results: baseline });
  if (!phase) return;
  target.record(approval ? { type: 'plan.approved', phase, ...approval } : { type: 'phase.set', phase });
  if (wait) target.record({ type: 'wait.carried', wait });
  if (wait && asked) target.record({ type: 'question.asked', ...asked });
}

/** A new session, branch and worktree from the code and documents after an iteration, or as they stand. */
export async function forkSession(
  source: Session,
  name: string,
  iteration: number | undefined,
  placement: Placement,
): Promise<Session> {
  const state = iteration === undefined ? await stateNow(source) : stateAfter(source, iteration);
  const { workspace: origin, commit } = state;
  if (!origin?.baseCommit || !commit) {
    throw new UserError(`${source.name} has no git branch, so there is nothing to fork.`);
  }
  const { repo, sessions, sources } = placement.project;
  return withRepoLock(repo, async () => {
    const dir = await newSessionDir(sessions, name);
    const workspace = await planWorkspace(
      { ...placement, fixedBase: { name: origin.base ?? origin.baseCommit!, commit: origin.baseCommit! } },
      dir,
    );
    const fill = (target: Session) => {
      copyDocuments(source, target, iteration === undefined ? undefined : state);
      const status = { ...(state.phase && { Phase: state.phase }), Blocked: 'no' };
      editOverview(target, (text) => withStatus(withWorkdir(withTitle(text, name), workspace.workdir), status));
      carryOver(target, state);
    };
    return createSession({
      dir,
      workspace,
      config: sources.configFile ?? null,
      forkOf: source.id,
      iteration: state.iteration,
      commit,
      fill,
    });
  });
}
