import { formatSpend, localTime } from '../base/format.ts';
import { oneLine } from '../base/text.ts';
import { archiveFolder, isArchived, sessionFolders } from '../session/find.ts';
import { openProject, type ProjectFlags, requireSessions } from '../session/project.ts';
import { folderStatus } from '../session/status.ts';
import { say, sayJson, sayTable } from './output.ts';

export function list(flags: ProjectFlags & { all?: boolean; json?: boolean }): void {
  const sessions = requireSessions(openProject(flags));
  const statuses = [...(flags.all ? sessionFolders(archiveFolder(sessions)) : []), ...sessionFolders(sessions)].map(
    folderStatus,
  );
  if (flags.json) return sayJson(statuses, 2);
  if (statuses.length === 0) return say('No sessions yet. Start one: samocode run --task "…"');
  const rows = statuses.map(({ session, path, state, phase, iteration, spend, updatedAt }) => [
    oneLine(session),
    isArchived(path) ? `${state}, archived` : state,
    oneLine(phase ?? '-', 30),
    String(iteration),
    formatSpend(spend),
    updatedAt ? localTime(new Date(updatedAt)) : '-',
  ]);
  sayTable([['SESSION', 'STATE', 'PHASE', 'ITERATION', 'COST', 'UPDATED'], ...rows]);
}
