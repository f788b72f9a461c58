import { UserError } from '../base/errors.ts';
import { formatDuration, formatSpend, formatTokens, formatUsd } from '../base/format.ts';
import { oneLine, plural } from '../base/text.ts';
import { COUNT, readFlag } from '../config/values.ts';
import { COMPARE_BY, type CompareBy, compareSessions, type Group } from '../project/comparison.ts';
import { archiveFolder, sessionFolders } from '../project/find.ts';
import { openProject, type ProjectLocation, requireSessions } from '../project/project.ts';
import { buildReport, reportable, type Tally } from '../project/report.ts';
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

const percent = (share: number | null) => (share === null ? '' : ` (${Math.round(share * 100)}%)`);

function sayComparison(by: CompareBy, groups: Group[]): void {
  const row = ({ name, sessions, done, verified, verifiedShare, medianCostUsd, priced, medianLaunches }: Group) => [
    name,
    String(sessions),
    `${verified} of ${done}${percent(verifiedShare)}`,
    medianCostUsd === null ? '-' : formatUsd(medianCostUsd) + (priced < done ? ` (${priced} priced)` : ''),
    String(medianLaunches ?? '-'),
  ];
  say('');
  sayTable([[by.toUpperCase(), 'SESSIONS', 'VERIFIED', 'COST', 'LAUNCHES'], ...groups.map(row)]);
  say('\nThe last three are of finished sessions; cost and launches are medians for a whole session.', 'dim');
}

export function report(flags: ProjectLocation & { last?: string; by?: string; json?: boolean }): void {
  const last = readFlag(COUNT, flags.last, '--last') ?? Infinity;
  const by = COMPARE_BY.find((name) => name === flags.by?.toLowerCase());
  if (flags.by !== undefined && !by) {
    throw new UserError(`--by cannot compare by "${oneLine(flags.by, 60)}". Use one of: ${COMPARE_BY.join(', ')}.`);
  }
  const folder = requireSessions(openProject(flags));
  const latest = reportable([archiveFolder(folder), folder].flatMap(sessionFolders).map(readEvents)).slice(-last);
  const result = buildReport(latest, Date.now());
  const groups = by && compareSessions(latest, by);
  if (flags.json) return sayJson({ ...result, by, groups }, 2);
  if (result.sessions === 0) return say('No session has run yet. Start one: samocode run --task "…"');

  const { sessions, done, verified, verifiedShare, total } = result;
  say(
    `${plural(sessions, 'session')}: ${done} done, ${verified} verified${percent(verifiedShare)}. Cost: ${formatSpend(total)}.`,
    'bold',
  );
  say(
    `Agents worked for ${formatDuration(total.timeMs)}. Waiting on people: ${formatDuration(result.waitingOnPeopleMs)}; on limits: ${formatDuration(result.waitingOnLimitsMs)}.`,
  );
  if (by && groups) return sayComparison(by, groups);
  sayTallies('PHASE', result.byPhase);
  sayTallies('MODEL', result.byModel);
  sayTallies('SESSION', result.bySession.slice(-MAX_SESSION_ROWS));
}
