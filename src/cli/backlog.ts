import path from 'node:path';
import { stopSession } from '../actions/stop.ts';
import { Board, describeRow, reasonOf, type Row, shownState } from '../backlog/board.ts';
import { isAtWork } from '../backlog/dispatcher.ts';
import { drain } from '../backlog/drain.ts';
import { addItem, backlogFolder, backlogLock, itemFiles, type NewItem, readItems } from '../backlog/items.ts';
import { EXIT, UserError } from '../base/errors.ts';
import { formatSpend, formatUsd, localTime } from '../base/format.ts';
import { oneLine, shellQuote } from '../base/text.ts';
import { auditSources } from '../config/audit.ts';
import { readSettings, type Settings } from '../config/settings.ts';
import { COUNT, readFlag, USD } from '../config/values.ts';
import { lockHolder, type Release, tryLock } from '../process/lock.ts';
import { openProject, type ProjectLocation, type RepoProject, requireRepo } from '../project/project.ts';
import { rememberProject } from '../project/registry.ts';
import { PROVIDERS } from '../providers/index.ts';
import { requireProgram } from '../providers/preflight.ts';
import { withUploads } from '../session/attachments.ts';
import { compose } from '../telegram/compose.ts';
import { openOutlets } from '../telegram/outlets.ts';
import { interruptSignal } from './interrupt.ts';
import { say, sayJson, sayTable, warn } from './output.ts';
import { readTask, type TaskFlags } from './task.ts';

const EMPTY = 'The backlog is empty. Add to it: samocode backlog add NAME --task "…"';

type AddFlags = ProjectLocation & TaskFlags & Omit<NewItem, 'name' | 'task'>;

export async function add(given: string | undefined, flags: AddFlags): Promise<void> {
  const text = readTask(flags);
  if (flags.issue === undefined && (!text || given === undefined)) {
    throw new UserError(
      `The item needs a ${text ? 'name' : 'task'}. Use: samocode backlog add NAME --task "…" (or --task-file), or --issue N`,
    );
  }
  const project = requireRepo(openProject(flags));
  // Read now, so that what runs later is what the person chose, whatever the issue's author makes of it.
  const issue =
    flags.issue === undefined
      ? undefined
      : await (await import('../actions/start/issue.ts')).readIssueTask(flags.issue, project, warn);
  const item = await withUploads(issue?.images ?? [], (images) =>
    addItem(project.sessions, {
      ...flags,
      name: given ?? issue!.name,
      task: [issue?.task, text].filter(Boolean).join('\n\n'),
      issue: issue?.url,
      attach: [...images, ...(flags.attach ?? [])],
      after: flags.after?.flatMap((names) => names.split(',')),
    }),
  );
  rememberProject(project.sessions, project);
  const next = item.schedule
    ? 'It runs on its schedule while samocode serve does.'
    : 'Start the backlog with: samocode backlog run';
  say(`Added ${item.file}\n${item.paused ? 'It is paused. To let it start, delete its line "paused: true".' : next}`);
  try {
    readItems(project.sessions);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    warn(error.message);
  }
}

function result({ item, entry }: Row): string {
  const shipped = entry?.session.state.shipped ? 'shipped' : item.ship && 'not shipped';
  const facts = [entry?.status.verified ? 'verified' : 'not verified', `on ${entry?.status.branch}`, shipped];
  return facts.filter(Boolean).join(', ');
}

function detail(row: Row): string {
  const { state, waitsFor, nextAt, problem, entry } = row;
  if (state === 'held') return `after ${waitsFor.join(', ')}`;
  if (problem) return oneLine(problem, 300);
  if (state === 'scheduled' && nextAt) {
    return `next at ${localTime(new Date(nextAt))}${entry ? `; the last is ${entry.status.state}` : ''}`;
  }
  if (state === 'waiting') return `for you: samocode status ${shellQuote(entry?.session.name ?? '')}`;
  if (state === 'done') return result(row);
  const at = [entry?.status.phase, entry?.status.machine].filter(Boolean).join(' on ');
  return oneLine(reasonOf(row) ?? (state === 'running' ? at : ''), 300);
}

function sayRows(rows: Row[]): void {
  const cells = (row: Row) => [
    row.item.name,
    String(row.item.priority),
    shownState(row),
    row.entry ? formatSpend(row.entry.status.spend) : '-',
    detail(row),
  ];
  sayTable([['ITEM', 'PRIORITY', 'STATE', 'COST', 'DETAIL'], ...rows.map(cells)]);
}

export function list(flags: ProjectLocation & { json?: boolean }): void {
  const rows = new Board(requireRepo(openProject(flags)).sessions).rows();
  if (flags.json) return sayJson(rows.map(describeRow), 2);
  return rows.length ? sayRows(rows) : say(EMPTY);
}

function changePrinter(): (rows: Row[]) => void {
  const last = new Map<string, string>();
  return (rows) => {
    for (const { item, state, entry } of rows) {
      if (entry && state !== 'new' && last.has(item.name) && last.get(item.name) !== state) {
        say(`${item.name}: ${state}`);
      }
      last.set(item.name, state);
    }
  };
}

function exitCode(rows: Row[], capped: boolean): number {
  if (rows.every(({ state }) => state === 'done')) return EXIT.done;
  const isStuck = ({ state, problem }: Row) =>
    state !== 'done' && (problem !== undefined || ['blocked', 'failed', 'crashed'].includes(state));
  return capped || rows.some(isStuck) ? EXIT.blocked : EXIT.waiting;
}

function advice(rows: Row[]): string {
  const needsPerson = ({ state, entry }: Row) => state === 'blocked' && entry?.session.state.stop?.cap !== 'share';
  const name = rows.find(needsPerson)?.entry?.session.name;
  const note = name ? `A blocked item carries on once it has a note: samocode note ${shellQuote(name)} "…"\n` : '';
  return `${note}Continue with: samocode backlog run`;
}

/** Everything that can be found wrong before a session starts. */
function preflight(project: RepoProject, maxCostUsd: number | undefined): Settings {
  auditSources(project.sources).forEach(warn);
  const settings = readSettings(project.sources);
  readItems(project.sessions);
  if (!settings.queue) requireProgram(settings, settings.provider);
  if (maxCostUsd && !PROVIDERS[settings.provider].priced) {
    warn(`The cost cap cannot be honoured for ${settings.provider}, which reports no price.`);
  }
  return settings;
}

function lockBacklog(sessions: string): Release {
  const release = tryLock(backlogLock(sessions));
  if (release) return release;
  const pid = lockHolder(backlogLock(sessions));
  throw new UserError(
    `${backlogFolder(sessions)} is already being run (pid ${pid}). Follow it with samocode backlog list.`,
    EXIT.busy,
  );
}

async function interrupted(rows: Row[], signal: AbortSignal): Promise<number> {
  for (const { entry } of rows) if (entry && isAtWork(entry)) await stopSession(entry.session, { now: false });
  say('Interrupted. Running sessions stop after their iteration. Continue with: samocode backlog run');
  return (signal.reason as UserError).exitCode;
}

function summary(rows: Row[], { repo }: RepoProject): string {
  const done = rows.filter(({ state }) => state === 'done').length;
  const lines = rows.map((row) => `${row.item.name}: ${[shownState(row), detail(row)].filter(Boolean).join(', ')}`);
  return [`📋 Backlog (${path.basename(repo)}): ${done} of ${rows.length} done`, ...lines].join('\n');
}

export async function run(flags: ProjectLocation & { parallel?: string; maxCost?: string }): Promise<number | void> {
  const parallel = readFlag(COUNT, flags.parallel, '--parallel') ?? 2;
  const maxCostUsd = readFlag(USD, flags.maxCost, '--max-cost');
  const project = requireRepo(openProject(flags));
  if (itemFiles(project.sessions).length === 0) return say(EMPTY);
  const settings = preflight(project, maxCostUsd);
  const release = lockBacklog(project.sessions);
  const signal = interruptSignal();
  const outlets = openOutlets(settings, warn, addItem);
  try {
    await outlets.caughtUp;
    const { capped } = await drain(rememberProject(project.sessions, project), {
      parallel,
      maxCostUsd,
      signal,
      tell: say,
      notify: (messages) => outlets.send(messages),
      onRows: changePrinter(),
    });
    const rows = new Board(project.sessions).rows();
    sayRows(rows);
    if (rows.some(({ item }) => item.schedule)) say('Scheduled items run under samocode serve.');
    const own = rows.filter(({ item, state }) => !item.schedule && state !== 'paused');
    if (signal.aborted) return await interrupted(own, signal);

    const code = exitCode(own, capped);
    const capNote = capped ? `The cost cap of ${formatUsd(maxCostUsd!)} is reached.\n` : '';
    const ending = code === EXIT.done ? '' : capNote + advice(own);
    if (ending) say(ending);
    if (own.length) outlets.send(compose(`${summary(own, project)}\n\n${ending}`.trim()));
    return code;
  } finally {
    release();
    await outlets.close();
  }
}
