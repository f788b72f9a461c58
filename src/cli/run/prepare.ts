// Everything `run` finds out before it changes anything, so that bad input leaves nothing behind.
import path from 'node:path';
import { UserError } from '../../base/errors.ts';
import { listFolder, realPath } from '../../base/files.ts';
import { expandPath } from '../../base/paths.ts';
import { listSome, shellQuote, slugify } from '../../base/text.ts';
import { withKeptRules } from '../../checks/rules.ts';
import { auditSources } from '../../config/audit.ts';
import type { Workflow } from '../../config/phases.ts';
import { phaseKey, readSettings, type RunOptions, type Settings } from '../../config/settings.ts';
import { loadWorkflow } from '../../config/workflow.ts';
import { requireIdentity } from '../../git/git.ts';
import { type Instructions, loadInstructions } from '../../loop/instructions.ts';
import { claudePermissions } from '../../providers/claude.ts';
import { PROVIDERS } from '../../providers/index.ts';
import { providersInUse, requireProgram } from '../../providers/preflight.ts';
import { type Setting, type Start, wantsWorktree } from '../../session/create.ts';
import { listDocuments } from '../../session/documents.ts';
import {
  archiveFolder,
  findByName,
  isPath,
  isSessionFolder,
  openSessions,
  projectOf,
  sessionFolders,
  soleSession,
  withOwnConfig,
} from '../../session/find.ts';
import { readOverview } from '../../session/overview.ts';
import { openProject, type Project, requireRepo, requireSessions } from '../../session/project.ts';
import { bareName, Session } from '../../session/session.ts';
import { warn } from '../output.ts';
import { mergeOptions, type RunRequest } from './request.ts';

export interface Prepared extends Setting {
  request: RunRequest;
  existing?: Session;
  /** For a session that does not exist yet. */
  start: Start;
  options: RunOptions;
  instructions: Instructions;
}

const NOTHING_TO_DO = 'Give it something to do with --task, --task-file, --dive or --plan.';

/** The session that the request means, if it exists already. */
export function findExisting({ session: name, flags, task, slug }: RunRequest, project: Project): Session | undefined {
  const sessions = requireSessions(project);
  if (flags.item) return openSessions(sessions).find(({ state }) => state.item === flags.item);
  if (name === undefined && task === undefined) {
    return sessionFolders(sessions).length ? soleSession(project) : undefined;
  }
  const dir = findByName(sessions, name ?? slug);
  const session = dir ? new Session(dir) : undefined;
  // With no name, only the very same command again carries on with a session.
  return name !== undefined || (session && !session.state.done && readOverview(session).task === task)
    ? session
    : undefined;
}

function locate(request: RunRequest): { project: Project; existing?: Session; dir?: string } {
  const { session: name, flags } = request;
  if (name === undefined || !isPath(name)) {
    const project = openProject(flags);
    const existing = findExisting(request, project);
    return { project: existing ? withOwnConfig(project, existing) : project, existing };
  }
  const dir = realPath(expandPath(name, process.cwd()));
  const existing = isSessionFolder(dir) ? new Session(dir) : undefined;
  if (!existing && listFolder(dir).length) {
    throw new UserError(`${dir} holds files but is not a session: it has no _overview.md. Name a new or empty folder.`);
  }
  return { project: existing ? projectOf(existing, flags) : openProject(flags), existing, dir };
}

function requireWork({ session: name, task }: RunRequest, project: Project, existing: Session | undefined): void {
  if (task !== undefined) return;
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

/** Warnings about settings that will not do what they seem to. */
export function caveats({ settings, workflow }: { settings: Settings; workflow: Workflow }): string[] {
  const providers = providersInUse(settings, workflow);
  const unpriced = providers.filter((name) => !PROVIDERS[name].priced);
  const isPhaseOf = ({ phases }: Workflow, key: string) => phases.some(({ name }) => phaseKey(name) === key);
  const strays = [settings.providerByPhase, ...Object.values(settings.agents).map((agent) => agent.modelByPhase)]
    .flatMap(Object.keys)
    .filter((key) => !isPhaseOf(workflow, key) && !isPhaseOf(loadWorkflow('full'), key));
  return [
    providers.includes('claude') &&
      claudePermissions(settings) !== settings.permissions &&
      'Claude refuses its bypass mode as root, so it runs with workspace permissions.',
    unpriced.length > 0 &&
      Number.isFinite(settings.maxCostUsd) &&
      `The cost cap cannot be honoured for ${unpriced.join(' and ')}, which reports no price. Use --max-iterations as well.`,
    strays.length > 0 &&
      `A provider or model is set for ${strays.join(', ')}, which is not a phase of the ${workflow.name} workflow.`,
  ].filter((text) => typeof text === 'string');
}

export async function prepare(request: RunRequest): Promise<Prepared> {
  const { flags, task } = request;
  const { project, existing, dir } = locate(request);
  auditSources(project.sources).forEach(warn);
  const state = existing?.state;
  const options = mergeOptions(state?.options ?? {}, request.options, state?.lastAttempt?.provider);
  const settings = withKeptRules(readSettings(project.sources, options), state);
  settings.maxIterations = request.maxIterations ?? settings.maxIterations;
  requireWork(request, project, existing);

  const begins =
    !existing ||
    (task !== undefined && (existing.state.done || (existing.state.workspace && !existing.state.lastAttempt)));
  const workflow = loadWorkflow(
    options.workflow ?? (begins ? request.defaultWorkflow : existing.state.defaultWorkflow),
  );
  if (request.plan && !workflow.repair) {
    throw new UserError(
      `The ${workflow.name} workflow changes no code, so it cannot carry out a plan. Choose another --workflow.`,
    );
  }
  const name = request.session === undefined ? request.slug : slugify(bareName(request.session));
  if (!existing && !dir && !name) {
    throw new UserError(`"${request.session}" cannot be a session's name. Use some letters or digits.`);
  }

  if (!flags.dryRun && (begins || !state?.done)) {
    for (const provider of providersInUse(settings, workflow)) requireProgram(settings, provider);
    const repo = state?.workspace
      ? state.workspace.owned && state.workspace.repo
      : (!dir || wantsWorktree(project, dir)) && requireRepo(project).repo;
    if (repo && workflow.repair) await requireIdentity(repo);
  }
  if (flags.base && state?.workspace && !flags.item) {
    warn(`--base is ignored: ${existing!.name} has its branch already.`);
  }
  const start = { name, dir, task: task ?? '', item: flags.item };
  return {
    request,
    project,
    existing,
    start,
    options,
    settings,
    workflow,
    base: flags.base,
    dryRun: flags.dryRun,
    warn,
    instructions: loadInstructions(workflow),
  };
}

/** Where the brief and the lessons are: beside the session, if it is one of a project's. */
export const memoryFolder = (project: Project, sessionDir: string) =>
  path.dirname(sessionDir) === project.sessions ? project.sessions : undefined;
