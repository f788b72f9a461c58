// What, apart from free slots, decides whether another session may be launched.
import type { ProviderName } from '../config/values.ts';
import type { Entry } from '../session/roster.ts';

const STAGGER_MS = 1500;
const STAGGER_FOR_MS = 60_000;
const SMALLEST_SHARE_USD = 0.0001;

/** Usage limits belong to the account, so one of these serves all projects. */
export class LimitHold {
  readonly #until = new Map<string, number>();
  #lastLaunch = 0;

  learn(entries: Entry[]): void {
    for (const { session, status } of entries) {
      if (!status.workerPid) continue;
      for (const [provider, { until }] of Object.entries(session.state.counters.limits))
        this.#until.set(provider, Math.max(until, this.#until.get(provider) ?? 0));
    }
  }

  /** Whether a session that can use any of these providers may start now. After a limit they start one by one. */
  admit(providers: ProviderName[], now: number): boolean {
    const until = Math.min(...providers.map((provider) => this.#until.get(provider) ?? 0));
    if (now < until + STAGGER_FOR_MS && now < Math.max(until, this.#lastLaunch) + STAGGER_MS) return false;
    this.#lastLaunch = now;
    return true;
  }
}

/** A cost cap over many sessions. Each launch gets a share of what is neither spent nor promised to one that is running. */
export class Budget {
  readonly #capUsd: number;
  readonly #atStart: Map<string, number>;
  /** The cost at which each item's running worker stops. */
  readonly #ceilings = new Map<string, number>();

  /** Both maps hold each item's cost so far. */
  constructor(capUsd: number, atStart: Map<string, number>) {
    this.#capUsd = capUsd;
    this.#atStart = atStart;
  }

  /** What may be given to each of `count` launches; 0 if nothing is left. */
  share(costs: Map<string, number>, running: Set<string>, count: number): number {
    let left = this.#capUsd;
    if (left === Infinity) return left;
    for (const [name, cost] of costs)
      left -= Math.max(cost, running.has(name) ? (this.#ceilings.get(name) ?? 0) : 0) - (this.#atStart.get(name) ?? 0);
    return left / count >= SMALLEST_SHARE_USD ? left / count : 0;
  }

  promise(name: string, ceilingUsd: number): void {
    this.#ceilings.set(name, ceilingUsd);
  }
}
