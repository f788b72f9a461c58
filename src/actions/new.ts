import { auditSources } from '../config/audit.ts';
import { DEFAULT_WORKFLOW } from '../config/phases.ts';
import { readSettings } from '../config/settings.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { withRepoLock } from '../git/worktree.ts';
import { newMarker } from '../process/sweep.ts';
import { archivedNamesake } from '../project/find.ts';
import type { RepoProject } from '../project/project.ts';
import { rememberProject } from '../project/registry.ts';
import { attachmentFolder, readAttachments, saveAttachments } from '../session/attachments.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { createSession, draftSession } from '../workspace/create.ts';
import type { Runner } from '../workspace/runner.ts';
import { setUpWorkspace } from '../workspace/setup.ts';
import { requireSlug } from './names.ts';

export interface NewRequest extends Pick<Runner, 'signal' | 'onAction'> {
  name: string;
  /** May be empty, and given later. */
  task: string;
  /** Files to copy into the session. */
  attach?: string[];
  base?: string;
  workflow?: string;
  warn: (message: string) => void;
}

/** Makes a session and sets up its worktree, and launches nothing. */
export async function newSession(project: RepoProject, request: NewRequest): Promise<WorkspaceSession> {
  const { task, base, warn, signal, onAction } = request;
  auditSources(project.sources).forEach(warn);
  const settings = readSettings(project.sources);
  const workflow = loadWorkflow(request.workflow ?? DEFAULT_WORKFLOW);
  const start = {
    name: requireSlug(request.name),
    task,
    options: request.workflow ? { workflow: workflow.source } : {},
  };
  const attachments = readAttachments(request.attach ?? []);
  const namesake = archivedNamesake(project.sessions, start.name);
  if (namesake) warn(namesake);
  const session = await withRepoLock(project.repo, async () =>
    createSession(await draftSession({ project, settings, workflow, base, warn }, start)),
  );
  saveAttachments(attachmentFolder(session.dir), attachments);
  rememberProject(project.sessions, project);

  const release = session.lock();
  session.on((event) => event.type === 'warning' && warn(event.text));
  await setUpWorkspace({ session, settings, signal, onAction, marker: newMarker() }).finally(release);
  signal.throwIfAborted();
  return session;
}
