import type { ProviderName } from '../config/values.ts';
import type { Entry } from '../project/roster.ts';
import type { Counters } from '../session/state.ts';

const STAGGER_MS = 1500;
const STAGGER_FOR_MS = 60_000;

/** Holds launches while a provider's usage limit lasts. Limits belong to the account, so one serves all projects. */
export class LimitHold {
  readonly #since: number;
  /** By session folder. */
  readonly #limits = new Map<string, Counters['limits']>();
  #lastLaunch = 0;

  /** A session that stopped before `since` is not heeded: the person may have changed plan or account since. */
  constructor(since = Date.now()) {
    this.#since = since;
  }

  learn(entries: Entry[]): void {
    for (const { session, status } of entries) {
      const { limits } = session.state.counters;
      const heeded =
        Object.keys(limits).length > 0 && (status.workerPid || Date.parse(status.updatedAt ?? '') >= this.#since);
      if (heeded) this.#limits.set(session.dir, limits);
      else this.#limits.delete(session.dir);
    }
  }

  /** When the first of these providers is free again; 0 if one has met no limit. */
  until(providers: ProviderName[]): number {
    const known = [...this.#limits.values()];
    const freeAt = (provider: ProviderName) => Math.max(0, ...known.map((limits) => limits[provider]?.until ?? 0));
    return Math.min(...providers.map(freeAt));
  }

  /** Whether a session that can use any of these providers may start now. After a limit they start one by one. */
  admit(providers: ProviderName[], now: number): boolean {
    const until = this.until(providers);
    if (now >= until + STAGGER_FOR_MS) return true;
    if (now < Math.max(until, this.#lastLaunch) + STAGGER_MS) return false;
    this.#lastLaunch = now;
    return true;
  }
}
