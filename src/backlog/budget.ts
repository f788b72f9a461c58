const SMALLEST_SHARE_USD = 0.0001;

interface Account {
  atStartUsd: number;
  costUsd: number;
  /** The cost at which its worker stops; 0 while it has none. */
  ceilingUsd: number;
}

/** A cost cap over many sessions. Each launch gets a share of what is neither spent nor promised to one that is running. */
export class Budget {
  readonly #capUsd: number;
  /** By item. One that leaves the backlog stays here, since its money is spent. */
  readonly #accounts = new Map<string, Account>();

  constructor(capUsd: number) {
    this.#capUsd = capUsd;
  }

  /** What an item had cost when it was first observed does not count against the cap. */
  observe(name: string, costUsd: number, running: boolean): void {
    const account = this.#accounts.get(name) ?? { atStartUsd: costUsd, costUsd, ceilingUsd: 0 };
    // A lower cost is that of a fresh session, after the old one was archived.
    if (costUsd < account.costUsd) account.atStartUsd -= account.costUsd - costUsd;
    this.#accounts.set(name, { ...account, costUsd, ceilingUsd: running ? account.ceilingUsd : 0 });
  }

  /** What may be given to each of `count` launches; 0 if nothing is left. */
  share(count: number): number {
    let leftUsd = this.#capUsd;
    for (const { atStartUsd, costUsd, ceilingUsd } of this.#accounts.values()) {
      leftUsd -= Math.max(costUsd, ceilingUsd) - atStartUsd;
    }
    return leftUsd / count >= SMALLEST_SHARE_USD ? leftUsd / count : 0;
  }

  /** Sets a share aside for an observed item's launch. */
  promise(name: string, shareUsd: number): void {
    const account = this.#accounts.get(name);
    if (account && Number.isFinite(shareUsd)) account.ceilingUsd = account.costUsd + shareUsd;
  }
}
