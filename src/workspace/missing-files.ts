// Files that the task names, which the person has and the worktree lacks: untracked, ignored, or on another branch.
import fs from 'node:fs';
import path from 'node:path';
import { isInside, readJson, writeAtomic } from '../base/files.ts';
import { listSome } from '../base/text.ts';
import { resolveAll } from '../git/status.ts';
import { listAttachments } from '../session/attachments.ts';
import { readOverview } from '../session/overview.ts';
import type { WorkspaceSession } from '../session/session.ts';

const MAX_TASK_CHARS = 50_000;
const MAX_FILES = 20;

const listFile = (session: WorkspaceSession) => path.join(session.dir, '.missing-files.json');
const recorded = (session: WorkspaceSession) => readJson<string[]>(listFile(session)) ?? [];

/** Words with a dot or a slash in them, and whatever is in quotes, which may hold spaces. */
function pathsIn(task: string): string[] {
  const text = task.slice(0, MAX_TASK_CHARS);
  const quoted = [...text.matchAll(/[`"“]([^`"”\n]{1,200})[`"”]/g)].map((match) => match[1]!);
  const words = text.split(/[\s`"'“”‘’()<>[\],;:!?*#]+/).map((word) => word.replace(/^@|\.+$/g, ''));
  return [...new Set([...quoted, ...words])].filter((word) => /[./]/.test(word));
}

const isFile = (file: string) => fs.existsSync(file) && fs.statSync(file).isFile();

/** Tells the person of each such file once, and keeps the list for the prompt. */
export async function findMissingFiles(session: WorkspaceSession, warn: (text: string) => void): Promise<void> {
  const { workspace, package: folder = '' } = session.state;
  if (!workspace.owned) return;
  const { repo, workdir, baseCommit } = workspace;
  const known = recorded(session);
  const attached = listAttachments(session.dir).map((file) => path.basename(file));
  const lacking = pathsIn(readOverview(session).task)
    .flatMap((word) => [path.resolve(repo, folder, word), path.resolve(repo, word)].find(isFile) ?? [])
    .filter((file) => isInside(repo, file) && !attached.includes(path.basename(file)))
    .map((file) => path.relative(repo, file))
    .filter((file) => !known.includes(file) && !fs.existsSync(path.join(workdir, file)));
  if (lacking.length === 0) return;
  // One that the base has was removed by the session itself.
  const inBase = await resolveAll(
    workdir,
    lacking.map((file) => `${baseCommit}:${file}`),
  );
  const missing = [...new Set(lacking.filter((_, index) => !inBase[index]))].slice(0, MAX_FILES);
  if (missing.length === 0) return;
  writeAtomic(listFile(session), JSON.stringify([...known, ...missing]));
  warn(
    `The task names ${listSome(missing)}, which your checkout has and the worktree, made from ${workspace.base}, lacks. The agent is told where to read yours. --attach gives it a copy, and --base starts from another branch.`,
  );
}

/** The person's copies of the files that are still missing. */
export function missingFiles(session: WorkspaceSession): string[] {
  const { owned, repo, workdir } = session.state.workspace;
  if (!owned) return [];
  return recorded(session)
    .filter((file) => !fs.existsSync(path.join(workdir, file)))
    .map((file) => path.join(repo, file));
}
