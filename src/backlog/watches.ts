// The pull requests that `serve` follows for items with `watch: true`. They share its process, and so its cache of the host.
import { watchSession } from '../actions/watch.ts';
import { sleep } from '../base/wait.ts';
import { isArchived, projectOf } from '../project/find.ts';
import type { Entry } from '../project/roster.ts';
import type { Stop } from '../session/events.ts';
import type { Session } from '../session/session.ts';
import type { Row } from './board.ts';
import { Jobs, SERVE_RETRY_MS } from './jobs.ts';
import { clearProblem, progressMark, writeProblem } from './problems.ts';

const ENDED = 'is no longer watched: ';

interface Options {
  sessions: string;
  tell: (line: string) => void;
  alert: (icon: string, name: string, text: string) => void;
}

/** The dispatcher starts a follow-up like any other work, so slots, the cost cap and the queue apply to it. */
async function followUpEnds(session: Session, signal: AbortSignal): Promise<Stop> {
  for (;;) {
    const busy = session.workerPid();
    const { stop, due, away } = session.refresh();
    if (stop && !busy && !due && !away) return stop;
    await sleep(250, signal);
    signal.throwIfAborted();
  }
}

export class Watches {
  readonly #options: Options;
  readonly #jobs = new Jobs(SERVE_RETRY_MS);
  readonly #watched = new Map<Session, { name: string; end: AbortController }>();

  constructor(options: Options) {
    this.#options = options;
  }

  /** A watch ships its session itself. */
  has(session: Session): boolean {
    return this.#watched.has(session);
  }

  /** Starts the watches that the items ask for, and ends those that they no longer do. */
  tend(rows: Row[], entries: Entry[], isBusy: (row: Row) => boolean): void {
    const wanted = rows.filter(({ item }) => item.watch);
    for (const [session, { name, end }] of this.#watched) {
      const isThere = entries.some((entry) => entry.session === session);
      if (!isThere || !wanted.some(({ item }) => item.name === name)) end.abort();
    }
    for (const row of wanted) {
      const session = row.entry?.status.state === 'done' ? row.entry.session : undefined;
      if (session?.state.pull?.state !== 'open' || isArchived(session.dir) || row.problem?.startsWith(ENDED)) continue;
      if (!isBusy(row)) this.#start(row, session);
    }
  }

  /** Ends them all. */
  settle(): Promise<void> {
    for (const { end } of this.#watched.values()) end.abort();
    return this.#jobs.settle();
  }

  #start({ item: { name, written }, problem }: Row, session: Session): void {
    const { sessions, tell, alert } = this.#options;
    const report = (text: string, isNews: boolean) => {
      if (isNews) tell(`${name}: ${text}`);
      if (isNews && !problem) alert('⛔', name, text);
      writeProblem(sessions, name, session, text);
    };
    this.#jobs.start({
      key: session.dir,
      situation: () => `${written} ${progressMark(session)}`,
      action: async () => {
        clearProblem(sessions, name);
        const stop = await this.#watch(name, session);
        // A follow-up that stopped short has said so itself, and is watched again once it is done.
        if (!stop || !session.state.done) return;
        if (stop.state !== 'done') return report(ENDED + stop.reason, true);
        tell(`${name}: ${stop.reason}`);
        alert('✅', name, `is merged\n\n${session.state.pull?.url}`);
      },
      onFailure: (message, again) => report(`could not watch: ${message}`, !again),
    });
  }

  /** Undefined if it was ended from here. */
  async #watch(name: string, session: Session): Promise<Stop | undefined> {
    const end = new AbortController();
    const { signal } = end;
    const tell = (line: string) => this.#options.tell(`${name}: ${line}`);
    this.#watched.set(session, { name, end });
    try {
      const work = () => followUpEnds(session, signal);
      return await watchSession(session, projectOf(session), { signal, tell, work, unattended: true });
    } catch (error) {
      if (signal.aborted) return undefined;
      throw error;
    } finally {
      this.#watched.delete(session);
    }
  }
}
