import { UserError } from '../base/errors.ts';
import { formatSpend, localTime } from '../base/format.ts';
import { oneLine, plural } from '../base/text.ts';
import { archiveFolder, isArchived, sessionFolders } from '../project/find.ts';
import { openProject, type ProjectLocation, requireSessions } from '../project/project.ts';
import { folderStatus, type State, type Status } from '../session/status.ts';
import { say, sayJson, sayTable } from './output.ts';

const STATES: State[] = ['new', 'running', 'waiting', 'limited', 'blocked', 'failed', 'stopped', 'crashed', 'done'];

function readStates(text: string | undefined): string[] {
  const wanted =
    text
      ?.toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean) ?? STATES;
  const unknown = wanted.find((state) => !STATES.includes(state as State));
  if (unknown) throw new UserError(`--state has "${unknown}". Use some of: ${STATES.join(', ')}.`);
  return wanted;
}

function verdictCell({ verified, caveats }: Status): string {
  if (!verified) return verified === null ? '-' : 'no';
  return caveats.length ? `yes, ${plural(caveats.length, 'caveat')}` : 'yes';
}

export function list(flags: ProjectLocation & { all?: boolean; json?: boolean; state?: string }): void {
  const states = readStates(flags.state);
  const sessions = requireSessions(openProject(flags));
  const folders = [...(flags.all ? sessionFolders(archiveFolder(sessions)) : []), ...sessionFolders(sessions)];
  const statuses = folders.map(folderStatus).filter(({ state }) => states.includes(state));
  if (flags.json) return sayJson(statuses, 2);
  if (statuses.length === 0) {
    return say(folders.length ? 'No session is in that state.' : 'No sessions yet. Start one: samocode run --task "…"');
  }
  const rows = statuses.map((status) => {
    const { session, path, state, phase, iteration, spend, updatedAt, behind, pullRequest: pull } = status;
    return [
      oneLine(session),
      isArchived(path) ? `${state}, archived` : state,
      oneLine(phase ?? '-', 30),
      String(iteration),
      formatSpend(spend),
      updatedAt ? localTime(new Date(updatedAt)) : '-',
      verdictCell(status),
      String(behind || '-'),
      pull ? `#${pull.number} ${pull.state}${pull.state === 'open' && pull.ci ? `, CI ${pull.ci}` : ''}` : '-',
    ];
  });
  sayTable([
    ['SESSION', 'STATE', 'PHASE', 'ITERATION', 'COST', 'UPDATED', 'VERIFIED', 'BEHIND', 'PULL REQUEST'],
    ...rows,
  ]);
}
