/**
 * What a line of output says about the child: `work` is real activity, `final` is its last result, and `noise` shows
 * only that it is alive, such as a heartbeat during a stuck command.
 */
export type Pulse = 'work' | 'final' | 'noise';

export interface TimeLimits {
  totalMs: number;
  idleMs?: number;
  graceMs?: number;
}

export type Expiry = 'total' | 'idle' | 'grace';

// Ticks come many times a second, so a longer gap means that the machine slept.
const LONGEST_TICK_MS = 2000;

/** A child's three timers. They count only time during which the machine was awake. */
export class Timers {
  awakeMs = 0;
  readonly #limits: TimeLimits;
  #lastTick: number;
  #activeAt = 0;
  #finalAt: number | undefined;

  constructor(limits: TimeLimits, now: number) {
    this.#limits = limits;
    this.#lastTick = now;
  }

  /** Output of no known kind counts as activity, but does not take back a final result. */
  observe(pulse: Pulse | undefined): void {
    if (pulse !== 'noise') this.#activeAt = this.awakeMs;
    if (pulse === 'work') this.#finalAt = undefined;
    if (pulse === 'final') this.#finalAt = this.awakeMs;
  }

  advance(now: number): void {
    const gap = now - this.#lastTick;
    if (gap <= LONGEST_TICK_MS) this.awakeMs += gap;
    this.#lastTick = now;
  }

  expired(): Expiry | undefined {
    const { totalMs, idleMs = Infinity, graceMs = Infinity } = this.#limits;
    if (this.#finalAt !== undefined && this.awakeMs - this.#finalAt >= graceMs) return 'grace';
    if (this.awakeMs >= totalMs) return 'total';
    return this.awakeMs - this.#activeAt >= idleMs ? 'idle' : undefined;
  }
}
