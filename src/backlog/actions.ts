// What the dispatcher can do to an item or a session, and who hears how it went.
import path from 'node:path';
import { shellQuote } from '../base/text.ts';
import { shipSession } from '../checks/ship.ts';
import { projectOf } from '../session/find.ts';
import type { KnownProject } from '../session/registry.ts';
import type { Entry } from '../session/roster.ts';
import type { Session } from '../session/session.ts';
import { compose, type Message } from '../telegram/compose.ts';
import { stopMessages } from '../telegram/messages.ts';
import type { Row } from './board.ts';
import { Jobs } from './jobs.ts';
import { clearProblem, progressMark, writeProblem } from './problems.ts';
import { giveUp } from './revival.ts';
import { resumeSession, startItem } from './start.ts';

const RETRY_MS = 300_000;

export interface ActionOptions {
  /** `run` is a person asking once, who gets a table at the end. `serve` is unattended, and lasts. */
  mode: 'run' | 'serve';
  signal: AbortSignal;
  tell: (line: string) => void;
  notify: (messages: Message[]) => void;
}

const situationOf = ({ item, entry }: Row) => `${item.written} ${progressMark(entry?.session)}`;

/** Each action runs in the background. One that failed is tried again when something changes, and by `serve` anyway. */
export class Actions {
  readonly jobs: Jobs;
  readonly #project: KnownProject;
  readonly #options: ActionOptions;

  constructor(project: KnownProject, options: ActionOptions) {
    this.#project = project;
    this.#options = options;
    this.jobs = new Jobs(options.mode === 'serve' ? RETRY_MS : Infinity);
  }

  isBusyWith({ item }: Row): boolean {
    return this.jobs.isRunning(`start ${item.name}`) || this.jobs.isRunning(`ship ${item.name}`);
  }

  mayLaunch(row: Row): boolean {
    return this.jobs.mayStart(`start ${row.item.name}`, situationOf(row));
  }

  /** Gives an item a worker, in a new session or in the one it has. */
  launch(row: Row, shareUsd: number): void {
    const dir = row.state === 'ready' ? undefined : row.entry?.session.dir;
    this.#forItem(row, 'start', async () => {
      await (dir ? resumeSession(dir, shareUsd) : startItem(this.#project, row, shareUsd));
      // `backlog run` prints every change of state.
      if (this.#options.mode === 'serve') this.#options.tell(`${row.item.name}: ${dir ? 'resumed' : 'started'}`);
    });
  }

  ship(row: Row, session: Session): void {
    const { signal, tell } = this.#options;
    this.#forItem(row, 'ship', async () => {
      const steps: string[] = [];
      const onStep = (line: string) => {
        steps.push(line);
        tell(`${session.name}: ${line}`);
      };
      await shipSession(session, projectOf(session), { signal, tell: onStep });
      this.#alert('🚢', session.name, `is shipped\n\n${steps.at(-1)}`);
    });
  }

  resume({ session, status }: Entry): void {
    this.#forSession(session, async () => {
      await resumeSession(session.dir);
      this.#options.tell(
        `${session.name}: ${status.state === 'crashed' ? 'restarted after a crash' : 'answered, resumed'}`,
      );
    });
  }

  giveUp(session: Session): void {
    this.#forSession(session, async () => {
      const stop = await giveUp(session);
      if (!stop) return;
      this.#options.tell(`${session.name}: ${stop.reason}`);
      this.#options.notify(stopMessages(session, stop, `samocode run --session ${shellQuote(session.dir)}`));
    });
  }

  #forItem(row: Row, verb: 'start' | 'ship', action: () => Promise<void>): void {
    const { sessions } = this.#project;
    const { name } = row.item;
    const session = row.entry?.session;
    this.jobs.start({
      key: `${verb} ${name}`,
      situation: () => situationOf(row),
      action: () => action().then(() => clearProblem(sessions, name)),
      onFailure: (message, again) => {
        if (this.#options.signal.aborted) return;
        const text = `could not ${verb}: ${message}`;
        if (!again) this.#options.tell(`${name}: ${text}`);
        // A problem that is on file has been told, perhaps by an earlier `serve`.
        if (!row.problem && !again) this.#alert('⛔', name, text);
        writeProblem(sessions, name, session, text);
      },
    });
  }

  #forSession(session: Session, action: () => Promise<void>): void {
    this.jobs.start({
      key: session.dir,
      situation: () => progressMark(session),
      action,
      onFailure: (message, again) => {
        if (again) return;
        this.#options.tell(`${session.name}: could not resume: ${message}`);
        this.#alert('⛔', session.name, `could not resume: ${message}`);
      },
    });
  }

  #alert(icon: string, name: string, text: string): void {
    const { repo, sessions } = this.#project;
    if (this.#options.mode === 'serve') {
      this.#options.notify(compose(`${icon} ${name} (${path.basename(repo ?? sessions)}) ${text}`));
    }
  }
}
