import { UserError } from '../base/errors.ts';
import { slugify } from '../base/text.ts';
import { auditSources } from '../config/audit.ts';
import { readSettings } from '../config/settings.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { withRepoLock } from '../git/worktree.ts';
import { newMarker } from '../process/sweep.ts';
import { createSession, draftSession } from '../session/create.ts';
import { openProject, requireRepo } from '../session/project.ts';
import { rememberProject } from '../session/registry.ts';
import { setUpWorkspace } from '../session/setup.ts';
import { sessionStatus } from '../session/status.ts';
import { interruptSignal } from './interrupt.ts';
import { progress, say, sayJson, warn } from './output.ts';
import { asTarget, type SessionFlags, type Target } from './target.ts';
import { readTask, type TaskFlags } from './task.ts';

export function requireSlug(name: string): string {
  const slug = slugify(name);
  if (!slug) throw new UserError(`"${name}" cannot be a name. Use some letters or digits.`);
  return slug;
}

export function sayCreated({ session, command }: Target, needsTask = false): void {
  const { workdir, branch, base } = session.state.workspace!;
  say(`Session:  ${session.dir}\nWorktree: ${workdir}\nBranch:   ${branch}, from ${base}`);
  say(`Start it with: ${command('run', needsTask ? '--task "…"' : undefined)}`);
}

export async function create(
  name: string,
  flags: SessionFlags & TaskFlags & { base?: string; workflow?: string },
): Promise<void> {
  const task = readTask(flags) ?? '';
  const project = requireRepo(openProject(flags));
  auditSources(project.sources).forEach(warn);
  const settings = readSettings(project.sources);
  const workflow = loadWorkflow(flags.workflow ?? 'full');
  const options = flags.workflow ? { workflow: workflow.source } : {};
  const setting = { project, settings, workflow, base: flags.base, warn };
  const session = await withRepoLock(project.repo, async () =>
    createSession(await draftSession(setting, { name: requireSlug(name), task, options })),
  );
  rememberProject(project.sessions, project);

  const release = session.lock();
  const signal = interruptSignal();
  session.on((event) => event.type === 'warning' && warn(event.text));
  await setUpWorkspace({
    session,
    settings,
    signal,
    marker: newMarker(),
    onAction: progress(flags.json),
  }).finally(release);
  signal.throwIfAborted();
  if (flags.json) sayJson(sessionStatus(session), 2);
  else {
    sayCreated(
      asTarget(session, () => project, flags),
      !task,
    );
  }
}
