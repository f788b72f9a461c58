// Where each item stands. A session names the item it was started for, so the backlog keeps no record of its own.
import { fileStamp } from '../base/files.ts';
import { archiveFolder, isArchived } from '../project/find.ts';
import { type Entry, Roster, rosterOf } from '../project/roster.ts';
import type { State } from '../session/status.ts';
import type { Item } from './item-format.ts';
import { itemFiles, readItems } from './items.ts';
import { readProblem } from './problems.ts';
import { nextFiring } from './schedule.ts';

const UNDER_WAY: State[] = ['new', 'running', 'waiting', 'limited', 'crashed'];
const DONE_AGE_MS = 15_000;

export interface Row {
  item: Item;
  /** Its session; for a schedule, the one under way or else the latest. */
  entry?: Entry;
  /** `ready` can start now, and `held` waits for other items. Once it has a session, that session's state. */
  state: State | 'ready' | 'held' | 'scheduled' | 'paused';
  waitsFor: string[];
  /** The branches of the items that it comes after. */
  branches: string[];
  nextAt?: number;
  /** Why the last try to start, resume or ship it failed. */
  problem?: string;
}

/** To a person, an item that cannot be started is blocked. */
export const shownState = ({ state, problem }: Row) =>
  problem && (state === 'ready' || state === 'new') ? 'blocked' : state;

export const reasonOf = ({ entry, state, problem }: Row) =>
  problem ?? (entry?.status.state === state ? entry.status.reason : null);

/** What `backlog list --json` prints. */
export function describeRow(row: Row) {
  const { item, entry, waitsFor, nextAt } = row;
  return {
    name: item.name,
    state: shownState(row),
    priority: item.priority,
    after: item.after,
    waitsFor,
    workflow: item.workflow ?? null,
    schedule: item.schedule ?? null,
    nextAt: nextAt === undefined ? null : new Date(nextAt).toISOString(),
    paused: item.paused,
    provider: item.provider.join(',') || null,
    model: item.model ?? null,
    maxCostUsd: item['max-cost'] ?? null,
    maxTokens: item['max-tokens'] ?? null,
    candidates: item.candidates ?? null,
    issue: item.issue ?? null,
    ship: item.ship,
    watch: item.watch,
    reason: reasonOf(row),
    session: entry?.session.id ?? null,
    machine: entry?.status.machine ?? null,
    costUsd: entry?.status.costUsd ?? null,
    file: item.file,
  };
}

export type BacklogRow = ReturnType<typeof describeRow>;

/** What a new session is started for. Two processes that start the same firing give it the same key, and so one session. */
export const itemKey = ({ item, nextAt }: Row) =>
  nextAt === undefined ? item.name : `${item.name}@${Math.floor(nextAt)}`;

export const isFiring = ({ session }: Entry) => Boolean(session.state.item?.includes('@'));
const isUnderWay = ({ status }: Entry) => UNDER_WAY.includes(status.state);
const createdAt = ({ session }: Entry) => Date.parse(session.state.createdAt ?? '');

/** Each item's sessions, oldest first. */
function byItem(entries: Entry[]): Map<string, Entry[]> {
  const groups = new Map<string, Entry[]>();
  for (const entry of entries) {
    const name = entry.session.state.item?.split('@')[0];
    if (!name) continue;
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)!.push(entry);
  }
  for (const group of groups.values()) group.sort((a, b) => createdAt(a) - createdAt(b));
  return groups;
}

function currentSession(entries: Entry[] = []): Entry | undefined {
  // Archiving an unfinished session gives its item a fresh start.
  const counted = entries.filter(({ session, status }) => status.state === 'done' || !isArchived(session.dir));
  return counted.findLast(isUnderWay) ?? counted.at(-1);
}

function stateOf({ item, entry, waitsFor, nextAt = Infinity }: Omit<Row, 'state'>, now: number): Row['state'] {
  if (entry && (!item.schedule || isUnderWay(entry))) return entry.status.state;
  if (item.paused) return 'paused';
  if (item.schedule && nextAt > now) return 'scheduled';
  return waitsFor.length ? 'held' : 'ready';
}

// Working out a cron time every second would be much of what an idle `serve` costs.
const firings = new WeakMap<Item, { last?: number; next?: number }>();

function nextFiringOf(item: Item, last: number | undefined): number | undefined {
  if (!item.schedule) return undefined;
  if (!firings.has(item) || firings.get(item)?.last !== last) {
    firings.set(item, { last, next: nextFiring(item.schedule, { written: item.written, last }) });
  }
  return firings.get(item)?.next;
}

/** Pure: the items' states, from their sessions. */
export function arrange(items: Item[], entries: Entry[], now: number): Row[] {
  const sessions = byItem(entries);
  const current = new Map(items.map(({ name }) => [name, currentSession(sessions.get(name))]));
  return items.map((item) => {
    const { name, after } = item;
    const latest = sessions.get(name)?.at(-1);
    const row = {
      item,
      entry: current.get(name),
      waitsFor: after.filter((before) => current.get(before)?.status.state !== 'done'),
      branches: after.flatMap((before) => current.get(before)?.status.branch ?? []),
      nextAt: nextFiringOf(item, latest && createdAt(latest)),
    };
    return { ...row, state: stateOf(row, now) };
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
    this.#active = rosterOf(sessions);
    this.#archived = new Roster(archiveFolder(sessions));
  }

  entries(): Entry[] {
    return this.#active.entries(DONE_AGE_MS);
  }

  /** Throws if an item is wrong. */
  rows(entries = this.entries()): Row[] {
    const stamps = itemFiles(this.sessions).map((file) => file + fileStamp(file));
    if (stamps.join() !== this.#items.stamp) this.#items = { stamp: stamps.join(), list: readItems(this.sessions) };
    if (this.#items.list.length === 0) return [];
    const rows = arrange(this.#items.list, [...this.#archived.entries(Infinity), ...entries], Date.now());
    return rows.map((row) => ({ ...row, problem: readProblem(this.sessions, row.item.name, row.entry?.session) }));
  }
}

const boards = new Map<string, Board>();

/** One for each project, so that the supervisor and the dashboard do not both read every item. */
export function boardOf(sessions: string): Board {
  if (!boards.has(sessions)) boards.set(sessions, new Board(sessions));
  return boards.get(sessions)!;
}
