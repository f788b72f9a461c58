// What the dispatcher can do to an item or a session, and who hears how it went.
import { linkIssue } from '../actions/link-issue.ts';
import { shipSession } from '../actions/ship.ts';
import { giveUpSession } from '../actions/stop.ts';
import { shellQuote } from '../base/text.ts';
import { projectOf } from '../project/find.ts';
import { type KnownProject, projectName } from '../project/registry.ts';
import type { Entry } from '../project/roster.ts';
import type { Session } from '../session/session.ts';
import type { State } from '../session/status.ts';
import { compose, type Message } from '../telegram/compose.ts';
import { stopMessages } from '../telegram/messages.ts';
import type { Row } from './board.ts';
import { Jobs, SERVE_RETRY_MS } from './jobs.ts';
import { launchAgain } from './launch.ts';
import { clearProblem, progressMark, writeProblem } from './problems.ts';
import { KEEPS_CRASHING } from './revival.ts';
import { startItem } from './start.ts';
import { Watches } from './watches.ts';

const RESUMED: Partial<Record<State, string>> = { crashed: 'restarted after a crash', waiting: 'answered, resumed' };

export interface ActionOptions {
  /** `run` is a person asking once, who gets a table at the end. `serve` is unattended, and lasts. */
  mode: 'run' | 'serve';
  signal: AbortSignal;
  tell: (line: string) => void;
  notify: (messages: Message[]) => void;
}

const situationOf = ({ item, entry }: Row) => `${item.written} ${progressMark(entry?.session)}`;

/** Each action runs in the background. One that failed is tried again when something changes, and by `serve` anyway. */
export class BackgroundActions {
  readonly jobs: Jobs;
  readonly watches: Watches;
  readonly #project: KnownProject;
  readonly #options: ActionOptions;

  constructor(project: KnownProject, options: ActionOptions) {
    this.#project = project;
    this.#options = options;
    this.jobs = new Jobs(options.mode === 'serve' ? SERVE_RETRY_MS : Infinity);
    this.watches = new Watches({ ...options, sessions: project.sessions, alert: (...what) => this.#alert(...what) });
  }

  isBusyWith({ item }: Row): boolean {
    return this.jobs.isRunning(`start ${item.name}`) || this.jobs.isRunning(`ship ${item.name}`);
  }

  mayLaunch(row: Row): boolean {
    return this.jobs.mayStart(`start ${row.item.name}`, situationOf(row));
  }

  /** Gives an item a worker, in a new session or in the one it has. */
  launch(row: Row, shareUsd: number | undefined): void {
    const session = row.state === 'ready' ? undefined : row.entry?.session;
    this.#forItem(row, 'start', async () => {
      const terms = { shareUsd, priority: row.item.priority };
      await (session ? launchAgain(this.#project, session, terms) : startItem(this.#project, row, shareUsd));
      // `backlog run` prints every change of state.
      if (this.#options.mode === 'serve') this.#options.tell(`${row.item.name}: ${session ? 'resumed' : 'started'}`);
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
      if (row.item.issue) await linkIssue(session, row.item.issue, this.#project.repo!);
      await shipSession(session, projectOf(session), { signal, tell: onStep, unattended: true });
      this.#alert('🚢', session.name, `is shipped\n\n${steps.at(-1)}`);
    });
  }

  resume({ session, status }: Entry): void {
    this.#forSession(session, async () => {
      await launchAgain(this.#project, session);
      this.#options.tell(`${session.name}: ${RESUMED[status.state] ?? 'its follow-up is under way'}`);
    });
  }

  giveUp(session: Session): void {
    this.#forSession(session, async () => {
      const stop = await giveUpSession(session, KEEPS_CRASHING);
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
    if (this.#options.mode === 'serve') {
      this.#options.notify(compose(`${icon} ${name} (${projectName(this.#project)}) ${text}`));
    }
  }
}
