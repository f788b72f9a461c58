import { formatDuration, formatSpend, formatTokens } from '../base/format.ts';
import { plural } from '../base/text.ts';
import { COUNT, readFlag } from '../config/values.ts';
import { archiveFolder, sessionFolders } from '../session/find.ts';
import { openProject, type ProjectFlags, requireSessions } from '../session/project.ts';
import { buildReport, type Tally } from '../session/report.ts';
import { readEvents } from '../session/session.ts';
import { say, sayJson, sayTable } from './output.ts';

const BAR_WIDTH = 10;
const MAX_SESSION_ROWS = 15;

function bar(value: number, most: number): string {
  const eighths = most && value ? Math.max(1, Math.round((value / most) * BAR_WIDTH * 8)) : 0;
  return '█'.repeat(Math.floor(eighths / 8)) + ' ▏▎▍▌▋▊▉'.charAt(eighths % 8).trim();
}

function sayTallies(title: string, tallies: Tally[]): void {
  const most = (pick: (tally: Tally) => number | null) => Math.max(...tallies.map((tally) => pick(tally) ?? 0));
  const [cost, time] = [most(({ costUsd }) => costUsd), most(({ timeMs }) => timeMs)];
  const row = (tally: Tally) => [
    tally.name,
    tally.costUsd === null ? 'no price' : formatSpend(tally),
    bar(tally.costUsd ?? 0, cost),
    formatDuration(tally.timeMs),
    bar(tally.timeMs, time),
    tally.tokens ? formatTokens(tally.tokens).replace(' tokens', '') : '-',
    String(tally.attempts),
    String(tally.strikes),
  ];
  say('');
  sayTable([[title, 'COST', '', 'TIME', '', 'TOKENS', 'ATTEMPTS', 'STRIKES'], ...tallies.map(row)]);
}

export function report(flags: ProjectFlags & { last?: string; json?: boolean }): void {
  const last = readFlag(COUNT, flags.last, '--last') ?? Infinity;
  const folder = requireSessions(openProject(flags));
  const all = [archiveFolder(folder), folder]
    .flatMap(sessionFolders)
    .map(readEvents)
    .filter(({ session }) => session.state.lastAttempt);
  const latest = all.sort((a, b) => a.session.state.createdAt!.localeCompare(b.session.state.createdAt!)).slice(-last);
  const result = buildReport(
    latest.map(({ session, events }) => ({ name: session.name, verified: session.state.done?.verified, events })),
    Date.now(),
  );
  if (flags.json) return sayJson(result, 2);
  if (result.sessions === 0) return say('No session has run yet. Start one: samocode run --task "…"');

  const { sessions, done, verified, verifiedShare, total } = result;
  say(
    `${plural(sessions, 'session')}: ${done} done, ${verified} verified${verifiedShare === null ? '' : ` (${Math.round(verifiedShare * 100)}%)`}. Cost: ${formatSpend(total)}.`,
    'bold',
  );
  say(
    `Agents worked for ${formatDuration(total.timeMs)}. Waiting on people: ${formatDuration(result.waitingOnPeopleMs)}; on limits: ${formatDuration(result.waitingOnLimitsMs)}.`,
  );
  sayTallies('PHASE', result.byPhase);
  sayTallies('MODEL', result.byModel);
  sayTallies('SESSION', result.bySession.slice(-MAX_SESSION_ROWS));
}
