import path from 'node:path';
import { errorMessage, EXIT, UserError } from '../base/errors.ts';
import { shipSession } from '../checks/ship.ts';
import { providerFor, readSettings, type Settings } from '../config/settings.ts';
import { Sources } from '../config/sources.ts';
import { loadWorkflow } from '../config/workflow.ts';
import type { Stop } from '../session/events.ts';
import { isArchived, projectOf } from '../session/find.ts';
import type { KnownProject } from '../session/registry.ts';
import type { Entry } from '../session/roster.ts';
import type { Session } from '../session/session.ts';
import { Board, type Row } from './board.ts';
import { backlogFolder, writeProblem } from './items.ts';
import { giveUp, Revival } from './revival.ts';
import { resumeSession, startItem } from './start.ts';
import { Budget, type LimitHold } from './throttle.ts';

const RETRY_MS = 300_000;

export interface DispatchOptions {
  /** `run` is a person asking once: it also retries what stopped or failed before, and leaves schedules to `serve`. */
  mode: 'run' | 'serve';
  parallel: number;
  maxCostUsd?: number;
  hold: LimitHold;
  signal: AbortSignal;
  tell: (line: string) => void;
  onGiveUp: (session: Session, stop: Stop) => void;
}

/** Only one process at a time starts a project's items. */
export const backlogLock = (sessions: string) => path.join(backlogFolder(sessions), '.lock');

const costOf = (row: Row) => row.entry?.status.costUsd ?? 0;
const costs = (rows: Row[]) => new Map(rows.map((row) => [row.item.name, costOf(row)]));

/** Gives workers to one project's items and sessions. It keeps nothing that matters, so it can be killed at any time. */
export class Dispatcher {
  readonly board: Board;
  /** Set once the cost cap has kept an item from starting. */
  capped = false;
  readonly #project: KnownProject;
  readonly #options: DispatchOptions;
  readonly #revival = new Revival();
  /** By item name or session folder. */
  readonly #busy = new Map<string, Promise<void>>();
  readonly #tried = new Map<string, { at: number; failed: boolean }>();
  #budget: Budget | undefined;
  #settings: Settings | undefined;

  constructor(project: KnownProject, options: DispatchOptions) {
    this.#project = project;
    this.#options = options;
    this.board = new Board(project.sessions);
  }

  /** Starts what can start. Returns the rows, and whether anything is still to come. Call it with the backlog's lock held. */
  dispatch(entries = this.board.entries()): { rows: Row[]; active: boolean } {
    const { mode, parallel, hold, maxCostUsd = Infinity } = this.#options;
    const rows = this.board.rows(entries).filter(({ item }) => mode === 'serve' || !item.schedule);
    const budget = (this.#budget ??= new Budget(maxCostUsd, costs(rows)));
    hold.learn(entries);
    for (const row of rows) this.#ship(row);
    const running = new Set(
      rows
        .filter(({ item, entry }) => entry?.status.workerPid || this.#busy.has(item.name))
        .map(({ item }) => item.name),
    );
    const wishes = rows.filter(({ item }) => !running.has(item.name)).map((row) => ({ row, wish: this.#wish(row) }));
    const due = wishes.filter(({ wish }) => wish === 'now').map(({ row }) => row);

    const next = due.slice(0, Math.max(0, parallel - running.size));
    const shareUsd = budget.share(costs(rows), running, next.length || 1);
    this.capped = due.length > 0 && shareUsd === 0;
    for (const row of this.capped ? [] : next) {
      if (!hold.admit(this.#providers(row), Date.now())) continue;
      budget.promise(row.item.name, costOf(row) + shareUsd);
      this.#start(row, shareUsd);
    }
    return {
      rows,
      active:
        running.size + this.#busy.size > 0 ||
        wishes.some(({ wish }) => wish === 'soon') ||
        (due.length > 0 && !this.capped),
    };
  }

  /** Restarts and resumes sessions that `dispatch` does not look after. They take no slot. */
  revive(entries: Entry[]): void {
    for (const entry of entries) {
      const { dir, name } = entry.session;
      if (this.#busy.has(dir) || !this.#mayTry(dir) || this.#decide(entry) !== 'now') continue;
      this.#options.tell(
        `${name}: ${entry.status.state === 'crashed' ? 'restarting after a crash' : 'answered, resuming'}`,
      );
      this.#attempt(dir, name, () => resumeSession(dir));
    }
  }

  /** Resolves once every start that was begun has ended. */
  async settle(): Promise<void> {
    await Promise.all(this.#busy.values());
  }

  #decide(entry: Entry): 'now' | 'soon' | 'no' {
    const decision = this.#revival.decide(entry);
    if (decision !== 'give up') return decision;
    const { session } = entry;
    if (!this.#busy.has(session.dir))
      this.#attempt(session.dir, session.name, async () => this.#options.onGiveUp(session, await giveUp(session)));
    return 'no';
  }

  #wish({ item, entry, state }: Row): 'now' | 'soon' | 'no' {
    if (item.paused || !this.#mayTry(item.name)) return 'no';
    if (state === 'ready' || state === 'new' || (state === 'blocked' && !entry)) return 'now';
    if (!entry || state === 'scheduled' || state === 'held') return 'no';
    const { stop, notes } = entry.session.state;
    const askedAgain =
      !this.#tried.has(item.name) &&
      (state === 'stopped' || state === 'failed' || (state === 'blocked' && notes.length > 0));
    return this.#options.mode === 'run' && (stop?.cap === 'share' || askedAgain) ? 'now' : this.#decide(entry);
  }

  #mayTry(key: string): boolean {
    const last = this.#tried.get(key);
    return !last?.failed || (this.#options.mode === 'serve' && Date.now() - last.at > RETRY_MS);
  }

  #providers({ item, entry }: Row) {
    const settings = (this.#settings ??= readSettings(new Sources(this.#project.config ?? undefined)));
    const phase = entry?.status.phase ?? loadWorkflow(item.workflow ?? 'full').phases[0].name;
    return [
      entry?.session.state.options.provider ?? providerFor(settings, phase),
      ...(settings.fallbackProvider ? [settings.fallbackProvider] : []),
    ];
  }

  #start(row: Row, shareUsd: number): void {
    const { name } = row.item;
    const { sessions } = this.#project;
    const dir = row.state === 'ready' ? undefined : row.entry?.session.dir;
    writeProblem(sessions, name, undefined);
    const start = () => (dir ? resumeSession(dir, shareUsd) : startItem(this.#project, row, shareUsd));
    this.#attempt(name, name, start, (problem) => writeProblem(sessions, name, problem));
  }

  #ship({ item, entry }: Row): void {
    if (
      !item.ship ||
      !entry?.status.verified ||
      entry.status.workerPid ||
      entry.session.state.shipped ||
      isArchived(entry.session.dir)
    )
      return;
    const { session } = entry;
    const key = `ship ${session.dir}`;
    if (this.#busy.has(key) || !this.#mayTry(key)) return;
    const { signal, tell } = this.#options;
    this.#attempt(key, session.name, () =>
      shipSession(session, projectOf(session), { signal, tell: (line) => tell(`${session.name}: ${line}`) }),
    );
  }

  #attempt(key: string, name: string, action: () => Promise<void>, onProblem?: (problem: string) => void): void {
    const tried = { at: Date.now(), failed: false };
    this.#tried.set(key, tried);
    const failed = (error: unknown) => {
      // Someone else has given it a worker, which is all that we wanted.
      if (error instanceof UserError && error.exitCode === EXIT.busy) return;
      tried.failed = true;
      this.#options.tell(`${name}: ${errorMessage(error)}`);
      onProblem?.(errorMessage(error));
    };
    this.#busy.set(
      key,
      action()
        .catch(failed)
        .finally(() => this.#busy.delete(key)),
    );
  }
}
