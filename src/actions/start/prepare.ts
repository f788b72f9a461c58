// Everything that a start finds out before it changes anything, so that bad input leaves nothing behind.
import path from 'node:path';
import { UserError } from '../../base/errors.ts';
import { listFolder, realPath } from '../../base/files.ts';
import { expandPath } from '../../base/paths.ts';
import { listSome, shellQuote, slugify } from '../../base/text.ts';
import { withSessionRules } from '../../checks/rules.ts';
import { auditSources } from '../../config/audit.ts';
import { readSettings, type RunOptions } from '../../config/settings.ts';
import { loadWorkflow } from '../../config/workflow.ts';
import { requireIdentity } from '../../git/git.ts';
import {
  archivedNamesake,
  archiveFolder,
  findByName,
  findByPrefix,
  isPath,
  isSessionFolder,
  openSessions,
  projectOf,
  sessionFolders,
  soleSession,
  withOwnConfig,
} from '../../project/find.ts';
import { openProject, type Project, requireRepo, requireSessions } from '../../project/project.ts';
import { type Instructions, loadInstructions } from '../../prompt/instructions.ts';
import { providersInUse, requireProgram } from '../../providers/preflight.ts';
import { requireSandbox } from '../../sandbox/confine.ts';
import { type Attachment, readAttachments } from '../../session/attachments.ts';
import { listDocuments } from '../../session/documents.ts';
import { readOverview } from '../../session/overview.ts';
import { bareName, Session, type WorkspaceSession } from '../../session/session.ts';
import { type Start, type Surroundings, wantsWorktree } from '../../workspace/create.ts';
import type { IssueTask } from './issue.ts';
import { describeWork, mergeOptions, type StartRequest, type Work } from './request.ts';

export interface Prepared extends Surroundings {
  request: StartRequest;
  work: Work;
  existing?: Session;
  /** For a session that does not exist yet. */
  start: Start;
  attachments: Attachment[];
  issue?: IssueTask['issue'];
  options: RunOptions;
  instructions: Instructions;
}

export interface PrepareOptions {
  /** Nothing will be launched, so nothing is fetched and no agent need be installed. */
  dryRun?: boolean;
  warn: (message: string) => void;
}

const NOTHING_TO_DO = 'Give it something to do with --task, --task-file, --dive or --plan.';

/** The session that the request means, if it exists already. */
export function findExisting(
  { session: name, item }: StartRequest,
  { task, slug }: Work,
  project: Project,
): Session | undefined {
  const sessions = requireSessions(project);
  if (item) return openSessions(sessions).find(({ state }) => state.item === item);
  if (name === undefined && task === undefined) {
    return sessionFolders(sessions).length ? soleSession(project) : undefined;
  }
  // With a task, the name may be meant for a new session, so it must match whole.
  const mayBeShort = name !== undefined && task === undefined && !findByName(archiveFolder(sessions), name);
  const dir = findByName(sessions, name ?? slug) ?? (mayBeShort ? findByPrefix(sessions, name) : undefined);
  const session = dir ? new Session(dir) : undefined;
  if (name !== undefined || !session) return session;
  // With no name, only the very same command again carries on with a session.
  return !session.state.done && readOverview(session).task === task ? session : undefined;
}

function locate(request: StartRequest, work: Work): { project: Project; existing?: Session; dir?: string } {
  const { session: name, location } = request;
  if (name === undefined || !isPath(name)) {
    const project = openProject(location);
    const existing = findExisting(request, work, project);
    return { project: existing ? withOwnConfig(project, existing) : project, existing };
  }
  const dir = realPath(expandPath(name, process.cwd()));
  const existing = isSessionFolder(dir) ? new Session(dir) : undefined;
  if (!existing && listFolder(dir).length) {
    throw new UserError(`${dir} holds files but is not a session: it has no _overview.md. Name a new or empty folder.`);
  }
  return { project: existing ? projectOf(existing, location) : openProject(location), existing, dir };
}

function requireWork(name: string | undefined, project: Project, existing: Session | undefined): void {
  if (existing) {
    const { workspace, lastAttempt } = existing.state;
    const blank = workspace && !lastAttempt && !readOverview(existing).task && listDocuments(existing.dir).length === 0;
    if (blank) throw new UserError(`${existing.name} has no task yet. ${NOTHING_TO_DO}`);
    return;
  }
  if (name === undefined) throw new UserError(`A new session needs a task. ${NOTHING_TO_DO}`);
  if (/\s/.test(name)) {
    throw new UserError(`There is no session "${name}". If that is the task: samocode run --task ${shellQuote(name)}`);
  }
  const archived = project.sessions && findByName(archiveFolder(project.sessions), name);
  if (archived) {
    throw new UserError(
      `${name} is archived. Move ${archived} up one folder to carry on with it, or start a new one with --task.`,
    );
  }
  const known = listSome(
    (project.sessions ? sessionFolders(project.sessions) : []).map((dir) => bareName(path.basename(dir))).reverse(),
    5,
  );
  throw new UserError(
    `There is no session "${name}"${known && ` (there is: ${known})`}. To start it, give it something to do with --task, --task-file, --dive or --plan.`,
  );
}

/** The repository that the session will commit in, if there is one. */
function repoToCommitIn(project: Project, existing: Session | undefined, dir: string | undefined): string | undefined {
  const workspace = existing?.state.workspace;
  if (workspace) return workspace.owned ? workspace.repo : undefined;
  return !dir || wantsWorktree(project, dir) ? requireRepo(project).repo : undefined;
}

/** The request with its issue as the task. The same command again carries on, whatever has been written there since. */
async function withIssue(
  request: StartRequest,
  warn: PrepareOptions['warn'],
): Promise<{ request: StartRequest; found?: IssueTask }> {
  if (request.issue === undefined) return { request };
  const project = openProject(request.location);
  const found = await (await import('./issue.ts')).readIssueTask(request.issue, project, warn);
  const named = { ...request, session: request.session ?? found.name };
  const known = locate(named, describeWork(named)).existing?.state.issue;
  if (JSON.stringify(known) === JSON.stringify(found.issue)) return { request: named };
  return { found, request: { ...named, task: [found.task, request.task].filter(Boolean).join('\n\n') } };
}

export async function prepareStart(given: StartRequest, { dryRun, warn }: PrepareOptions): Promise<Prepared> {
  const { request, found } = await withIssue(given, warn);
  const work = describeWork(request);
  const { task } = work;
  const { project, existing, dir } = locate(request, work);
  auditSources(project.sources).forEach(warn);
  const state = existing?.state;
  const options = mergeOptions(state?.options ?? {}, work.options, state?.lastAttempt?.provider);
  const configured = readSettings(project.sources, options);
  // Remembered, so that a later command from another shell does not run what the agent wrote unconfined.
  if (configured.permissions === 'sandbox') options.sandbox = true;
  const onlyLooks = dryRun && request.session !== undefined && !/\s/.test(request.session);
  if (task === undefined && !onlyLooks) requireWork(request.session, project, existing);
  const attachments = [...readAttachments(request.attach ?? []), ...(found?.images ?? [])];

  const neverRun = state?.workspace !== undefined && !state.lastAttempt;
  const begins = !state || (task !== undefined && (state.done !== undefined || neverRun));
  const workflow = loadWorkflow(options.workflow ?? (begins ? work.defaultWorkflow : state.defaultWorkflow));
  const settings = withSessionRules(configured, workflow, state);
  settings.maxIterations = request.maxIterations ?? settings.maxIterations;
  if (request.plan && !workflow.repair) {
    throw new UserError(
      `The ${workflow.name} workflow changes no code, so it cannot carry out a plan. Choose another --workflow.`,
    );
  }
  if (options.providers && (options.candidates ?? 1) < 2) {
    throw new UserError('Several providers need --candidates, such as --candidates 2.');
  }
  if (options.candidates && !workflow.repair) {
    throw new UserError(`The ${workflow.name} workflow changes no code, so it has no use for candidates.`);
  }
  const name = request.session === undefined ? work.slug : slugify(bareName(request.session));
  if (!existing && !dir && !name) {
    throw new UserError(`"${request.session}" cannot be a session's name. Use some letters or digits.`);
  }

  if (!dryRun && (begins || !state?.done)) {
    for (const provider of [...providersInUse(settings, workflow), ...(options.providers ?? [])]) {
      requireProgram(settings, provider);
    }
    const repo = repoToCommitIn(project, existing, dir);
    if (repo && workflow.repair) await requireIdentity(repo);
    if (options.sandbox) await requireSandbox();
  }
  if (request.base && existing?.state.workspace && !request.item) {
    warn(`--base is ignored: ${existing.name} has its branch already.`);
  }
  const namesake = !existing && !dir && !request.item && archivedNamesake(project.sessions, name);
  if (namesake) warn(namesake);
  const start = { name, dir, task: task ?? '', item: request.item };
  return {
    request,
    work,
    project,
    existing,
    start,
    attachments,
    issue: found?.issue,
    options,
    settings,
    workflow,
    base: request.base,
    dryRun,
    warn,
    instructions: loadInstructions(workflow, project.sessions),
  };
}

/** Where the brief and the lessons are: beside the session, if it is one of a project's. */
export const memoryFolder = (project: Project, sessionDir: string) =>
  path.dirname(sessionDir) === project.sessions ? project.sessions : undefined;

/** What the worker is given, apart from the ways to follow and end it. */
export const assignmentFor = (
  session: WorkspaceSession,
  { project, settings, workflow, instructions, request }: Prepared,
) => ({
  session,
  settings,
  workflow,
  instructions,
  memory: memoryFolder(project, session.dir),
  configFile: project.sources.configFile,
  shareUsd: request.shareUsd,
});
