// `serve`'s loop over every known project: backlog, schedules, restarts and Telegram. Workers outlive it.
import { errorMessage } from '../base/errors.ts';
import { supervisorLock } from '../base/paths.ts';
import { sleep } from '../base/wait.ts';
import { readTelegramSettings } from '../config/settings.ts';
import { Sources } from '../config/sources.ts';
import { lockHolder, type Release, tryLock } from '../process/lock.ts';
import { type KnownProject, knownProjects } from '../project/registry.ts';
import { type Entry, sessionStamp } from '../project/roster.ts';
import { openOutlets } from '../telegram/outlets.ts';
import { isFiring } from './board.ts';
import { Dispatcher, type DispatchOptions } from './dispatcher.ts';
import { addItem, backlogLock } from './items.ts';
import { LimitHold } from './limit-hold.ts';

const BUSY_TICK_MS = 250;
const ANSWER_TICK_MS = 500;
const IDLE_TICK_MS = 1000;

type Options = Pick<DispatchOptions, 'parallel' | 'maxCostUsd' | 'signal' | 'tell'>;

class Supervisor {
  readonly #options: DispatchOptions;
  #dispatchers = new Map<string, Dispatcher>();
  readonly #troubles = new Map<string, string>();
  #unreadable: string[] = [];

  constructor(options: DispatchOptions) {
    this.#options = options;
  }

  /** Returns whether something is about to start, and the sessions that an answer would wake. */
  tick(): { busy: boolean; waiting: Entry[] } {
    const projects = this.#currentProjects().map(({ project, dispatcher }) => {
      const entries = this.guard(project.sessions, () => dispatcher.board.entries()) ?? [];
      this.#options.hold.learn(entries);
      return { project, dispatcher, entries };
    });
    const busy = projects.map(({ project, dispatcher, entries }) => this.#tend(project, dispatcher, entries));
    const all = projects.flatMap(({ entries }) => entries);
    const waiting = all.filter(({ status }) => status.state === 'waiting' && !status.workerPid);
    return { busy: busy.includes(true), waiting };
  }

  async settle(): Promise<void> {
    await Promise.all([...this.#dispatchers.values()].map((dispatcher) => dispatcher.settle()));
  }

  /** Trouble in one place must not stop the rest. It is told once for as long as it lasts. */
  guard<T>(place: string, action: () => T): T | undefined {
    try {
      const result = action();
      this.#troubles.delete(place);
      return result;
    } catch (error) {
      if (this.#troubles.get(place) !== errorMessage(error)) this.#options.tell(errorMessage(error));
      this.#troubles.set(place, errorMessage(error));
      return undefined;
    }
  }

  #currentProjects() {
    const unreadable: string[] = [];
    const known = this.guard('projects', () => knownProjects((problem) => unreadable.push(problem))) ?? [];
    for (const problem of unreadable) if (!this.#unreadable.includes(problem)) this.#options.tell(problem);
    this.#unreadable = unreadable;
    const projects = known.map((project) => {
      const key = JSON.stringify(project);
      return { key, project, dispatcher: this.#dispatchers.get(key) ?? new Dispatcher(project, this.#options) };
    });
    for (const [key, gone] of this.#dispatchers) if (!projects.some((one) => one.key === key)) void gone.settle();
    this.#dispatchers = new Map(projects.map(({ key, dispatcher }) => [key, dispatcher]));
    return projects;
  }

  #tend({ sessions, repo }: KnownProject, dispatcher: Dispatcher, entries: Entry[]): boolean {
    // With a bad item the backlog stands still, and its sessions are looked after like any other.
    let others = entries;
    let queued = false;
    this.guard(`${sessions} backlog`, () => {
      if (lockHolder(backlogLock(sessions))) {
        others = entries.filter((entry) => !entry.session.state.item || isFiring(entry));
      } else if (repo) {
        const round = dispatcher.dispatch(entries);
        const ofItems = new Set(round.rows.map(({ entry }) => entry));
        others = entries.filter((entry) => !ofItems.has(entry));
        queued = round.queued || (round.working && round.rows.some(({ state }) => state === 'held'));
      }
    });
    return this.guard(`${sessions} sessions`, () => dispatcher.revive(others)) || queued;
  }
}

/** Looks only at the waiting sessions, which is cheap, so that an answer need not wait for the next round. */
async function restUntilAnswered(stamp: () => string | undefined, signal: AbortSignal): Promise<void> {
  const before = stamp();
  await sleep(before ? ANSWER_TICK_MS : IDLE_TICK_MS, signal);
  if (before && stamp() === before) await sleep(IDLE_TICK_MS - ANSWER_TICK_MS, signal);
}

export async function superviseProjects(options: Options): Promise<void> {
  const { signal, tell } = options;
  const sources = new Sources();
  const notifyCommand = sources.get('NOTIFY_CMD')?.value;
  const outlets = openOutlets({ telegram: readTelegramSettings(sources), notifyCommand }, tell, addItem);
  const supervisor = new Supervisor({
    ...options,
    mode: 'serve',
    hold: new LimitHold(),
    notify: (messages) => outlets.send(messages),
  });
  let release: Release | undefined;
  while (!signal.aborted) {
    // A second `serve` stands by until the first ends.
    release ??= supervisor.guard('lock', () => tryLock(supervisorLock()));
    const { busy, waiting } = release ? supervisor.tick() : { busy: false, waiting: [] };
    const stamp = () =>
      supervisor.guard('answers', () => waiting.map(({ session }) => sessionStamp(session.dir)).join());
    await (busy ? sleep(BUSY_TICK_MS, signal) : restUntilAnswered(stamp, signal));
  }
  await supervisor.settle();
  release?.();
  await outlets.close();
}
