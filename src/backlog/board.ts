import { fileStamp } from '../base/files.ts';
import { archiveFolder, isArchived } from '../session/find.ts';
import { type Entry, Roster } from '../session/roster.ts';
import type { State } from '../session/status.ts';
import { type Item, itemFiles, readItems, readProblem } from './items.ts';
import { nextFiring } from './schedule.ts';

export interface Row {
  item: Item;
  /** Its session; for a schedule, the latest. */
  entry?: Entry;
  /** `ready` can start now, and `held` waits for other items. Once it has a session, that session's state. */
  state: State | 'ready' | 'held' | 'scheduled' | 'paused';
  waitsFor: string[];
  /** The branches of the items that it comes after. */
  branches: string[];
  nextAt?: number;
  reason?: string;
}

/** What `backlog list --json` prints. */
export const describeRow = ({ item, entry, state, waitsFor, nextAt, reason }: Row) => ({
  name: item.name,
  state,
  priority: item.priority,
  after: item.after,
  waitsFor,
  workflow: item.workflow ?? null,
  schedule: item.schedule ?? null,
  nextAt: nextAt === undefined ? null : new Date(nextAt).toISOString(),
  paused: item.paused,
  reason: reason ?? null,
  session: entry?.session.id ?? null,
  costUsd: entry?.status.costUsd ?? null,
  file: item.file,
});

/** A session names the item it was started for, so the backlog keeps no record of its own. A firing adds its time. */
export const itemKey = ({ name, schedule }: Item, now: number) => (schedule ? `${name}@${now}` : name);

function firing({ session }: Entry): { name?: string; at: number } {
  const [name, at] = session.state.item?.split('@') ?? [];
  return { name, at: Number(at ?? Date.parse(session.state.createdAt ?? '')) };
}

const UNDER_WAY: State[] = ['new', 'running', 'waiting', 'limited', 'crashed'];

/** Pure: the items' states, from their sessions. */
export function arrange(items: Item[], entries: Entry[], now: number): Row[] {
  const started = entries.filter(({ session }) => session.state.item).sort((a, b) => firing(a).at - firing(b).at);
  // Archiving an unfinished session gives its item a fresh start.
  const counts = (entry: Entry) => entry.status.state === 'done' || !isArchived(entry.session.dir);
  const latest = new Map(started.filter(counts).map((entry) => [firing(entry).name, entry]));
  const fired = new Map(started.map((entry) => [firing(entry).name, firing(entry).at]));
  return items.map((item): Row => {
    const entry = latest.get(item.name);
    const waitsFor = item.after.filter((name) => latest.get(name)?.status.state !== 'done');
    const branches = item.after.flatMap((name) => latest.get(name)?.status.branch ?? []);
    const nextAt = item.schedule
      ? nextFiring(item.schedule, { written: item.written, last: fired.get(item.name) })
      : undefined;
    const row = { item, entry, waitsFor, branches, nextAt };
    if (entry && (!item.schedule || UNDER_WAY.includes(entry.status.state)))
      return { ...row, state: entry.status.state, reason: entry.status.reason ?? undefined };
    if (item.paused) return { ...row, state: 'paused' };
    if (item.schedule && (nextAt ?? Infinity) > now) return { ...row, state: 'scheduled' };
    return { ...row, state: waitsFor.length ? 'held' : 'ready' };
  });
}

/** A project's items and sessions, kept current cheaply. */
export class Board {
  readonly sessions: string;
  readonly #active: Roster;
  readonly #archived: Roster;
  #items = { stamp: '', list: [] as Item[] };

  constructor(sessions: string) {
    this.sessions = sessions;
    this.#active = new Roster(sessions);
    this.#archived = new Roster(archiveFolder(sessions));
  }

  entries(): Entry[] {
    return this.#active.entries(15_000);
  }

  /** Throws if an item is wrong. */
  rows(entries = this.entries()): Row[] {
    const stamp = itemFiles(this.sessions)
      .map((file) => file + fileStamp(file))
      .join();
    if (stamp !== this.#items.stamp) this.#items = { stamp, list: readItems(this.sessions) };
    if (this.#items.list.length === 0) return [];
    return arrange(this.#items.list, [...this.#archived.entries(Infinity), ...entries], Date.now()).map((row) => {
      const reason = row.state === 'ready' ? readProblem(this.sessions, row.item.name) : undefined;
      return reason ? { ...row, state: 'blocked', entry: undefined, reason } : row;
    });
  }
}
