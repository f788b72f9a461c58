import { newSession } from '../actions/new.ts';
import { openProject, requireRepo } from '../project/project.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { sessionStatus } from '../session/status.ts';
import { interruptSignal } from './interrupt.ts';
import { progress, say, sayJson, warn } from './output.ts';
import { asTarget, type SessionFlags, type Target } from './target.ts';
import { readTask, type TaskFlags } from './task.ts';

export function sayCreated(session: WorkspaceSession, { command }: Target, needsTask = false): void {
  const { workdir, branch, base } = session.state.workspace;
  say(`Session:  ${session.dir}\nWorktree: ${workdir}\nBranch:   ${branch}, from ${base}`);
  say(`Start it with: ${command('run', needsTask ? '--task "…"' : undefined)}`);
}

export async function create(
  name: string,
  flags: SessionFlags & TaskFlags & { attach?: string[]; base?: string; workflow?: string },
): Promise<void> {
  const task = readTask(flags) ?? '';
  const project = requireRepo(openProject(flags));
  const { attach, base, workflow } = flags;
  const session = await newSession(project, {
    name,
    task,
    attach,
    base,
    workflow,
    warn,
    signal: interruptSignal(),
    onAction: progress(flags.json),
  });
  if (flags.json) return sayJson(sessionStatus(session), 2);
  const target = asTarget(session, () => project, flags);
  sayCreated(session, target, !task);
}
