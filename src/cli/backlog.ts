import { addItem, backlogFolder, itemFiles, type NewItem } from '../backlog/items.ts';
import { Board, describeRow, type Row } from '../backlog/board.ts';
import { backlogLock, Dispatcher } from '../backlog/dispatcher.ts';
import { drain, openChannel } from '../backlog/supervisor.ts';
import { LimitHold } from '../backlog/throttle.ts';
import { EXIT, UserError } from '../base/errors.ts';
import { formatSpend, formatUsd, localTime } from '../base/format.ts';
import { oneLine } from '../base/text.ts';
import { auditSources } from '../config/audit.ts';
import { readSettings } from '../config/settings.ts';
import { COUNT, readFlag, USD } from '../config/values.ts';
import { lockHolder, waitForLock } from '../process/lock.ts';
import { PROVIDERS } from '../providers/index.ts';
import { requireProgram } from '../providers/preflight.ts';
import { requestStop } from '../session/control.ts';
import { openProject, type ProjectFlags, requireRepo } from '../session/project.ts';
import { rememberProject } from '../session/registry.ts';
import { compose } from '../telegram/compose.ts';
import { interruptSignal } from './interrupt.ts';
import { say, sayJson, sayTable, warn } from './output.ts';
import { readTask, type TaskFlags } from './task.ts';

const EMPTY = 'The backlog is empty. Add to it: samocode backlog add NAME --task "…"';

export function add(name: string, flags: ProjectFlags & TaskFlags & Omit<NewItem, 'name' | 'task'>): void {
  const task = readTask(flags);
  if (!task) throw new UserError('The item needs a task. Give it with --task or --task-file.');
  const project = requireRepo(openProject(flags));
  const item = addItem(project.sessions, {
    ...flags,
    name,
    task,
    after: flags.after?.flatMap((names) => names.split(',')),
  });
  rememberProject(project.sessions, project);
  say(
    `Added ${item.file}\n${item.schedule ? 'It runs on its schedule while samocode serve does.' : 'Start the backlog with: samocode backlog run'}`,
  );
  try {
    new Board(project.sessions).rows();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    warn(error.message);
  }
}

function detail({ state, waitsFor, nextAt, reason, entry }: Row): string {
  if (state === 'held') return `after ${waitsFor.join(', ')}`;
  if (state === 'scheduled' && nextAt) return `next at ${localTime(new Date(nextAt))}`;
  if (state === 'waiting') return `for you: samocode status ${entry?.session.name}`;
  if (state === 'done') return `${entry?.status.verified ? 'verified' : 'not verified'}, on ${entry?.status.branch}`;
  return oneLine(reason ?? (state === 'running' ? (entry?.status.phase ?? '') : ''), 300);
}

function sayRows(rows: Row[]): void {
  const cells = (row: Row) => [
    row.item.name,
    String(row.item.priority),
    row.state,
    row.entry ? formatSpend(row.entry.status.spend) : '-',
    detail(row),
  ];
  sayTable([['ITEM', 'PRIORITY', 'STATE', 'COST', 'DETAIL'], ...rows.map(cells)]);
}

export function list(flags: ProjectFlags & { json?: boolean }): void {
  const rows = new Board(requireRepo(openProject(flags)).sessions).rows();
  if (flags.json) return sayJson(rows.map(describeRow), 2);
  return rows.length ? sayRows(rows) : say(EMPTY);
}

function changePrinter(): (rows: Row[]) => void {
  const last = new Map<string, string>();
  return (rows) => {
    for (const { item, state, entry } of rows) {
      if (entry && state !== 'new' && last.has(item.name) && last.get(item.name) !== state)
        say(`${item.name}: ${state}`);
      last.set(item.name, state);
    }
  };
}

function exitCode(rows: Row[], capped: boolean): number {
  const states = rows.filter(({ item }) => !item.schedule && !item.paused).map(({ state }) => state);
  if (states.every((state) => state === 'done')) return EXIT.done;
  return capped || states.some((state) => ['blocked', 'failed', 'crashed'].includes(state))
    ? EXIT.blocked
    : EXIT.waiting;
}

export async function run(flags: ProjectFlags & { parallel?: string; maxCost?: string }): Promise<number | void> {
  const parallel = readFlag(COUNT, flags.parallel, '--parallel') ?? 2;
  const maxCostUsd = readFlag(USD, flags.maxCost, '--max-cost');
  const project = requireRepo(openProject(flags));
  if (itemFiles(project.sessions).length === 0) return say(EMPTY);
  auditSources(project.sources).forEach(warn);
  const settings = readSettings(project.sources);
  new Board(project.sessions).rows();
  requireProgram(settings, settings.provider);
  if (maxCostUsd && !PROVIDERS[settings.provider].priced)
    warn(`The cost cap cannot be honoured for ${settings.provider}, which reports no price.`);

  // `serve` takes the lock too, but only for a moment.
  const lock = backlogLock(project.sessions);
  const release = await waitForLock(lock, 1000);
  if (!release)
    throw new UserError(
      `${backlogFolder(project.sessions)} is already being run (pid ${lockHolder(lock)}). Follow it with samocode backlog list.`,
      EXIT.busy,
    );
  const signal = interruptSignal();
  const channel = openChannel(settings.telegram, warn);
  const options = {
    mode: 'run' as const,
    parallel,
    maxCostUsd,
    signal,
    hold: new LimitHold(),
    tell: say,
    onGiveUp: channel.onGiveUp,
  };
  const dispatcher = new Dispatcher(rememberProject(project.sessions, project), options);
  try {
    await channel.caughtUp;
    await drain(dispatcher, signal, changePrinter());
    const rows = dispatcher.board.rows();
    sayRows(rows);
    if (signal.aborted) {
      for (const { entry, item } of rows)
        if (entry?.status.workerPid && !item.schedule) await requestStop(entry.session, false);
      say('Interrupted. Running sessions stop after their iteration. Continue with: samocode backlog run');
      return (signal.reason as UserError).exitCode;
    }
    const capNote = dispatcher.capped ? `The cost cap of ${formatUsd(maxCostUsd!)} is reached.` : '';
    const code = exitCode(rows, dispatcher.capped);
    if (code !== EXIT.done) say(`${capNote} Continue with: samocode backlog run`.trim());
    const done = rows.filter(({ state }) => state === 'done').length;
    channel.send(
      compose(
        [
          `📋 Backlog: ${done} of ${rows.length} done. ${capNote}`,
          ...rows.map((row) => `${row.item.name}: ${row.state} ${detail(row)}`),
        ].join('\n'),
      ),
    );
    return code;
  } finally {
    release();
    await channel.close();
  }
}
