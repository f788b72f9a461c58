import { oncePerText } from '../base/errors.ts';
import { formatUsd, localTime } from '../base/format.ts';
import { DEFAULT_WORKFLOW } from '../config/phases.ts';
import { providerFor, readSettings, type Settings } from '../config/settings.ts';
import { Sources } from '../config/sources.ts';
import type { ProviderName } from '../config/values.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { isArchived } from '../project/find.ts';
import { type KnownProject, projectName } from '../project/registry.ts';
import type { Entry } from '../project/roster.ts';
import { type ActionOptions, BackgroundActions } from './background-actions.ts';
import { Board, boardOf, type Row } from './board.ts';
import { Budget } from './budget.ts';
import { tellWhoCanRead } from './launch.ts';
import type { LimitHold } from './limit-hold.ts';
import { Revival, type Urge } from './revival.ts';

export interface DispatchOptions extends ActionOptions {
  parallel: number;
  maxCostUsd?: number;
  hold: LimitHold;
}

export interface Round {
  rows: Row[];
  /** Something is at work. */
  working: boolean;
  /** Something is to be launched once a slot is free or a wait is over. */
  queued: boolean;
  /** The cost cap keeps an item from starting. */
  capped: boolean;
}

/** A worker that waits for a person takes no slot. */
export const isAtWork = ({ status }: Entry) => Boolean(status.workerPid) && status.state !== 'waiting';

/** Also once more after a follow-up, unless the work has gone into its base or been turned down. */
function isShippable({ session, status }: Entry): boolean {
  const { shipped, shippedBy, verdict, pull } = session.state;
  const isOver = shippedBy === 'merge' || (pull !== undefined && pull.state !== 'open');
  const isNew = !shipped || (!isOver && shipped !== (verdict?.commit ?? shipped));
  return Boolean(status.verified) && isNew && !status.workerPid && !isArchived(session.dir);
}

/** Whether running the backlog again is the person's way to ask for this session to carry on. */
function wantsRetry({ session, status }: Entry): boolean {
  const { stopRequest, notes } = session.state;
  if (status.state === 'blocked') return notes.length > 0;
  return Boolean(stopRequest) || status.state === 'stopped' || status.state === 'failed';
}

function providersOf({ item, entry, state }: Row, settings: Settings): ProviderName[] {
  const resumed = state === 'ready' ? undefined : entry;
  const phase = resumed?.status.phase ?? loadWorkflow(item.workflow ?? DEFAULT_WORKFLOW).phases[0].name;
  const first = (resumed ? resumed.session.state.options.provider : item.provider[0]) ?? providerFor(settings, phase);
  return settings.fallbackProvider ? [first, settings.fallbackProvider] : [first];
}

/** Gives workers to one project's items and sessions. It keeps nothing that matters, so it can be killed at any time. */
export class Dispatcher {
  readonly board: Board;
  readonly #project: KnownProject;
  readonly #options: DispatchOptions;
  readonly #actions: BackgroundActions;
  readonly #budget: Budget;
  readonly #revival = new Revival();
  readonly #tellOnce: (line: string) => void;
  /** The items that get one more try in this run. What stops or fails during it stays so. */
  #retries: Set<string> | undefined;
  #toldOfQueue = false;
  #troubles = new Set<string>();

  constructor(project: KnownProject, options: DispatchOptions) {
    this.board = boardOf(project.sessions);
    this.#project = project;
    this.#options = options;
    this.#actions = new BackgroundActions(project, options);
    this.#budget = new Budget(options.maxCostUsd ?? Infinity);
    this.#tellOnce = oncePerText(options.tell);
  }

  /** Ships what is finished and starts what can start. Throws, and starts nothing, if an item is wrong. */
  dispatch(entries: Entry[]): Round {
    const { mode, parallel } = this.#options;
    const rows = this.board.rows(entries).filter(({ item }) => mode === 'serve' || !item.schedule);
    const { watches } = this.#actions;
    if (rows.length && !this.#toldOfQueue) tellWhoCanRead(this.#project, this.#options.tell);
    this.#toldOfQueue ||= rows.length > 0;
    this.#retries ??= new Set(rows.filter(({ entry }) => entry && wantsRetry(entry)).map(({ item }) => item.name));

    const urges = new Map<Row, Urge>();
    for (const row of rows) {
      const { item, entry } = row;
      if (item.ship && entry && isShippable(entry) && !watches.has(entry.session)) {
        this.#actions.ship(row, entry.session);
      }
      const running = this.#actions.isBusyWith(row) || (entry !== undefined && isAtWork(entry));
      this.#budget.observe(item.name, entry?.status.costUsd ?? 0, running);
      if (!running) urges.set(row, this.#urge(row));
    }
    if (mode === 'serve') watches.tend(rows, entries, (row) => this.#actions.isBusyWith(row));
    const running = rows.length - urges.size;
    const due = rows.filter((row) => urges.get(row) === 'now');
    const capped = due.length > 0 && this.#budget.share(1) === 0;
    const pending = due.length > 0 && !capped && (running >= parallel || this.#launch(due, parallel - running));
    const queued = pending || [...urges.values()].includes('soon');
    this.#tellTroubles(rows, capped);
    return { rows, working: running + this.#actions.jobs.count > 0, queued, capped };
  }

  /** Restarts and resumes sessions that are no item's, which take no slot. Returns whether one is due soon. */
  revive(entries: Entry[]): boolean {
    let soon = false;
    for (const entry of entries) {
      const urge = this.#revive(entry);
      if (urge === 'now') this.#actions.resume(entry);
      soon ||= urge === 'soon';
    }
    return soon;
  }

  /** Resolves once every action that was begun has ended. */
  async settle(): Promise<void> {
    await Promise.all([this.#actions.jobs.settle(), this.#actions.watches.settle()]);
  }

  /** Each is told once for as long as it lasts, however many items it holds up. */
  #tellTroubles(rows: Row[], capped: boolean): void {
    const { mode, maxCostUsd = 0, tell } = this.#options;
    const troubles = new Set(rows.flatMap(({ entry }) => entry?.session.state.away?.trouble ?? []));
    if (capped && mode === 'serve') {
      troubles.add(
        `${projectName(this.#project)} has reached the cost cap of ${formatUsd(maxCostUsd)}. Restart serve to allow more.`,
      );
    }
    for (const trouble of troubles) if (!this.#troubles.has(trouble)) tell(`Work waits. ${trouble}`);
    this.#troubles = troubles;
  }

  #revive(entry: Entry): Urge {
    const decision = this.#revival.decide(entry);
    if (decision !== 'give up') return decision;
    this.#actions.giveUp(entry.session);
    return 'no';
  }

  #urge(row: Row): Urge {
    const { entry, state } = row;
    if (!this.#actions.mayLaunch(row)) return 'no';
    if (state === 'ready' || state === 'new') return 'now';
    if (!entry) return 'no';
    const { mode, maxCostUsd } = this.#options;
    const wantsShare = state === 'blocked' && entry.session.state.stop?.cap === 'share' && !row.item.paused;
    if (wantsShare && (mode === 'run' || maxCostUsd)) return 'now';
    return mode === 'run' && this.#isAskedFor(row, entry) ? 'now' : this.#revive(entry);
  }

  #isAskedFor({ item, state }: Row, { session }: Entry): boolean {
    if (item.paused || !['stopped', 'failed', 'blocked'].includes(state)) return false;
    const { notes, seq } = session.state;
    const justNoted = state === 'blocked' && notes.at(-1)?.seq === seq;
    return justNoted || Boolean(this.#retries?.has(item.name));
  }

  /** Fills free slots, most urgent first. False if all that is due is behind a usage limit too long to wait for. */
  #launch(due: Row[], slots: number): boolean {
    const { hold } = this.#options;
    const now = Date.now();
    const settings = readSettings(new Sources(this.#project.config ?? undefined));
    const heldUntil = (row: Row) => hold.until(providersOf(row, settings));
    const next = due.filter((row) => heldUntil(row) <= now).slice(0, slots);
    if (next.length === 0) {
      const until = Math.min(...due.map(heldUntil));
      this.#tellOnce(`A usage limit holds new launches until ${localTime(new Date(until))}.`);
      return until - now <= settings.maxLimitWaitMs;
    }
    // What is too little to divide goes to the most urgent.
    if (this.#budget.share(next.length) === 0) next.length = 1;
    const shareUsd = this.#budget.share(next.length);
    for (const row of next) {
      if (!hold.admit(providersOf(row, settings), now)) continue;
      this.#retries?.delete(row.item.name);
      this.#budget.promise(row.item.name, shareUsd);
      this.#actions.launch(row, Number.isFinite(shareUsd) ? shareUsd : undefined);
    }
    return true;
  }
}
