import { formatDuration, formatSpend, localTime } from '../../base/format.ts';
import { oneLine } from '../../base/text.ts';
import type { Session } from '../../session/session.ts';
import { paint } from '../output.ts';

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const FRAME_MS = 120;

/** Two lines at the foot of a terminal: the phase track, then iteration, time, cost and the current action. */
export class LiveStatus {
  action = '';
  readonly #session: Session;
  readonly #started = Date.now();
  #timer: NodeJS.Timeout | undefined;
  #drawn = false;

  constructor(session: Session) {
    this.#session = session;
  }

  show(): void {
    this.#timer ??= setInterval(() => this.#draw(), FRAME_MS);
  }

  hide(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.erase();
  }

  /** Makes room for an ordinary line. The next frame comes back below it. */
  erase(): void {
    if (this.#drawn) process.stdout.write('\r\x1b[1A\x1b[J');
    this.#drawn = false;
  }

  #track(width: number): string {
    const { phases, phase = '' } = this.#session.state;
    if (phases.join(' › ').length + 2 >= width)
      return `${paint('bold', phase)} ${paint('dim', `(${phases.indexOf(phase) + 1} of ${phases.length})`)}`;
    return phases
      .map((name) => (name === phase ? paint('bold', `[${name}]`) : paint('dim', name)))
      .join(paint('dim', ' › '));
  }

  #draw(): void {
    const { attempt, iteration, spend, sleep } = this.#session.state;
    const width = process.stdout.columns || 80;
    const elapsed = Date.now() - this.#started;
    const action = sleep ? `sleeping until ${localTime(new Date(sleep.until))}` : this.action;
    const facts = [
      `#${attempt?.iteration ?? iteration + 1}`,
      formatDuration(elapsed),
      spend.costUsd === null && !spend.tokens ? '' : formatSpend(spend),
      action,
    ];
    const line = `${paint('cyan', SPINNER.charAt(Math.floor(elapsed / FRAME_MS) % SPINNER.length))} ${oneLine(facts.filter(Boolean).join(' · '), width - 3)}`;
    // Wrapping is off while we write, so that wide characters cannot turn two lines into three.
    process.stdout.write(`${this.#drawn ? '\r\x1b[1A' : ''}\x1b[?7l${this.#track(width)}\x1b[K\n${line}\x1b[K\x1b[?7h`);
    this.#drawn = true;
  }
}
