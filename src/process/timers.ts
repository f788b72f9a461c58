/**
 * What a line of output says about the child: `work` is real activity, `command` is that with a command still
 * running, `final` is its last result, and `noise` shows only that it is alive, such as a heartbeat.
 */
export type Pulse = 'work' | 'command' | 'final' | 'noise';

export interface TimeLimits {
  totalMs: number;
  idleMs?: number;
  /** Takes the place of `idleMs` while a command runs. */
  commandMs?: number;
  graceMs?: number;
}

export type Expiry = 'total' | 'idle' | 'command' | 'grace';

// Ticks come many times a second, so a longer gap means that the machine slept.
const LONGEST_TICK_MS = 2000;

/** A child's timers. They count only time during which the machine was awake. */
export class Timers {
  awakeMs = 0;
  readonly #limits: TimeLimits;
  #lastTick: number;
  #activeAt = 0;
  #inCommand = false;
  #finalAt: number | undefined;

  constructor(limits: TimeLimits, now: number) {
    this.#limits = limits;
    this.#lastTick = now;
  }

  /** Output of no known kind counts as activity, but does not take back a final result. */
  observe(pulse: Pulse | undefined): void {
    if (pulse !== 'noise') this.#activeAt = this.awakeMs;
    if (!pulse || pulse === 'noise') return;
    this.#inCommand = pulse === 'command';
    this.#finalAt = pulse === 'final' ? this.awakeMs : undefined;
  }

  get hasResult(): boolean {
    return this.#finalAt !== undefined;
  }

  advance(now: number): void {
    const gap = now - this.#lastTick;
    if (gap <= LONGEST_TICK_MS) this.awakeMs += gap;
    this.#lastTick = now;
  }

  expired(): Expiry | undefined {
    const { totalMs, idleMs = Infinity, commandMs = idleMs, graceMs = Infinity } = this.#limits;
    if (this.#finalAt !== undefined && this.awakeMs - this.#finalAt >= graceMs) return 'grace';
    if (this.awakeMs >= totalMs) return 'total';
    const quietMs = this.awakeMs - this.#activeAt;
    if (this.#inCommand) return quietMs >= commandMs ? 'command' : undefined;
    return quietMs >= idleMs ? 'idle' : undefined;
  }
}
