import path from 'node:path';
import { isFolder } from '../base/files.ts';
import { inlineCode } from '../base/text.ts';
import { listAttachments } from '../session/attachments.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { commandFolder } from './environment.ts';
import { missingFiles } from './missing-files.ts';
import { PORTS_EACH } from './ports.ts';

const list = (files: string[]) => files.map(inlineCode).join(', ');

/** What the agent should know about where it works, a line each. */
export function workspaceNotes(session: WorkspaceSession): string[] {
  const { workspace, package: folder, port } = session.state;
  const [attachments, missing] = [listAttachments(session.dir), missingFiles(session)];
  const notes: string[] = [];
  // In a dry run there is no worktree to look in.
  if (folder && (isFolder(path.join(workspace.workdir, folder)) || !isFolder(workspace.workdir))) {
    const checks = commandFolder(session, workspace.workdir) === workspace.workdir ? '' : ' The checks run there.';
    notes.push(
      `The person started this in ${inlineCode(folder)}, so read the task as being about that part of the repository.${checks}`,
    );
  }
  if (attachments.length) {
    notes.push(`The person attached these to the task. Open them, images too: ${list(attachments)}`);
  }
  if (missing.length) {
    notes.push(
      `The task names files that only the person's checkout has. Read them there, and change nothing there: ${list(missing)}`,
    );
  }
  if (port) {
    notes.push(
      `Ports ${port} to ${port + PORTS_EACH - 1} are this session's own ($SAMOCODE_PORT is the first). Use them for any server that you start.`,
    );
  }
  if (session.state.options.sandbox) {
    notes.push(
      'You are in a sandbox. Write only to the working directory, the session folder and `$TMPDIR`. Of what you do in git, only commits on this branch are kept. If it refuses a host or path that the task needs, do not work around that: signal `blocked` and name it.',
    );
  } else if (workspace.repo) {
    notes.push("Do not use `git stash`: every worktree shares the person's one stash.");
  }
  return notes;
}
