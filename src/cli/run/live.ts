import { formatDuration, formatSpend, localTime } from '../../base/format.ts';
import { oneLine } from '../../base/text.ts';
import type { Session } from '../../session/session.ts';
import { paint } from '../output.ts';
import { inBackground, setEcho } from '../keyboard.ts';

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const FRAME_MS = 120;

/** Two lines at the foot of a terminal: the phase track, then iteration, time, cost and the current action. */
export class LiveStatus {
  action = '';
  readonly #session: Session;
  readonly #started = Date.now();
  #timer: NodeJS.Timeout | undefined;
  #drawn = false;
  #background = false;

  constructor(session: Session) {
    this.#session = session;
  }

  show(): void {
    if (this.#timer) return;
    // Timers come before signals, so without the extra turn one frame would be drawn before SIGCONT is heard.
    this.#timer = setInterval(() => setImmediate(() => this.#draw()), FRAME_MS);
    process.on('SIGCONT', this.#takeTerminal);
    this.#takeTerminal();
  }

  hide(): void {
    if (!this.#timer) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
    process.off('SIGCONT', this.#takeTerminal);
    this.erase();
    setEcho(true);
  }

  /** Again after Ctrl+Z, since the shell has then written below the last frame and turned the echo back on. */
  readonly #takeTerminal = () => {
    this.#drawn = false;
    this.#background = inBackground();
    // An echoed Enter would move the cursor, and leave a line of the status behind.
    setEcho(false);
  };

  /** Makes room for an ordinary line. The next frame comes back below it. */
  erase(): void {
    if (this.#drawn) process.stdout.write('\r\x1b[1A\x1b[J');
    this.#drawn = false;
  }

  #track(width: number): string {
    const { phases, phase = '' } = this.#session.state;
    const current = phases.indexOf(phase);
    const mark = (names: string[], separator: string) =>
      names
        .map((name, index) => (index === current ? paint('bold', `[${phase}]`) : paint('dim', name)))
        .join(paint('dim', separator));
    // The tighter separator lets the full workflow fit in 80 columns.
    const separator = [' › ', '›'].find((candidate) => phases.join(candidate).length + 2 < width);
    if (separator) return mark(phases, separator);
    return mark(
      phases.map((_, index) => (index < current ? '●' : '○')),
      ' ',
    );
  }

  #draw(): void {
    if (!this.#timer || this.#background) return;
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
