import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { writeAtomic } from '../base/files.ts';
import { listSome } from '../base/text.ts';
import { resolveCommit } from '../git/git.ts';
import { withRepoLock } from '../git/worktree.ts';
import { findByName } from '../project/find.ts';
import type { RepoProject } from '../project/project.ts';
import { guardingHooks } from '../sandbox/session.ts';
import { attachmentFolder, listAttachments, readAttachments, saveAttachments } from '../session/attachments.ts';
import { applyEvent } from '../session/fold.ts';
import { withStatus, withTitle, withWorkdir } from '../session/formats/overview-md.ts';
import { documentPaths } from '../session/history.ts';
import { editOverview, readOverview } from '../session/overview.ts';
import { readEvents, type Session, type WorkspaceSession } from '../session/session.ts';
import { emptyState, type SessionState } from '../session/state.ts';
import { createSession } from '../workspace/create.ts';
import { describeWorkspace, newSessionDir, planWorkspace } from '../workspace/placement.ts';
import { requireSlug } from './names.ts';
import { sessionRules } from './session-rules.ts';

export interface ForkRequest {
  name: string;
  /** Without it, the fork starts from the session as it stands. */
  iteration?: number;
  warn: (message: string) => void;
}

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
  { phase, approval, baseline, baselineCommit, issue, options, defaultWorkflow, wait, asked }: SessionState,
): void {
  target.record({ type: 'task.set', workflow: defaultWorkflow });
  target.record({ type: 'options.set', options });
  if (baseline) {
    target.record({ type: 'checks.finished', code: '', baseline: true, commit: baselineCommit, results: baseline });
  }
  if (issue) target.record({ type: 'issue.set', ...issue });
  if (!phase) return;
  target.record(approval ? { type: 'plan.approved', phase, ...approval } : { type: 'phase.set', phase });
  if (wait) target.record({ type: 'wait.carried', wait });
  if (wait && asked) target.record({ type: 'question.asked', ...asked });
}

/** A new session, branch and worktree from the code and documents after an iteration, or as they stand. */
export async function forkSession(
  source: Session,
  project: RepoProject,
  { name: wanted, iteration, warn }: ForkRequest,
): Promise<WorkspaceSession> {
  const name = requireSlug(wanted);
  if (findByName(project.sessions, name)) {
    throw new UserError(`There is already a session "${name}". Give the fork another name: samocode fork SESSION NEW`);
  }
  const placement = { project, ...sessionRules(source, project), warn };
  const state = iteration === undefined ? await stateNow(source) : stateAfter(source, iteration);
  const { workspace: origin, commit } = state;
  if (!origin?.baseCommit || !commit) {
    throw new UserError(`${source.name} has no git branch, so there is nothing to fork.`);
  }
  const fixedBase = { name: origin.base ?? origin.baseCommit, commit: origin.baseCommit };
  const { repo, sessions, sources } = project;
  const make = async () => {
    const dir = await newSessionDir(sessions, name);
    const workspace = await planWorkspace({ ...placement, fixedBase }, dir);
    const fill = (target: Session) => {
      copyDocuments(source, target, iteration === undefined ? undefined : state);
      saveAttachments(attachmentFolder(target.dir), readAttachments(listAttachments(source.dir)));
      const status = { ...(state.phase && { Phase: state.phase }), Blocked: 'no' };
      editOverview(target, (text) => withStatus(withWorkdir(withTitle(text, name), workspace.workdir), status));
      // Also from an iteration before the session was confined.
      carryOver(target, { ...state, options: { ...state.options, sandbox: source.state.options.sandbox } });
    };
    return createSession({
      dir,
      workspace,
      config: sources.configFile ?? null,
      package: state.package,
      forkOf: source.id,
      iteration: state.iteration,
      commit,
      fill,
    });
  };
  return guardingHooks(source, () => withRepoLock(repo, make));
}
