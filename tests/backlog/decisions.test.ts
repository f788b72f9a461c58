import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { arrange, itemKey } from '../../src/backlog/board.ts';
import { Budget } from '../../src/backlog/budget.ts';
import { parseItem } from '../../src/backlog/item-format.ts';
import { Jobs } from '../../src/backlog/jobs.ts';
import { LimitHold } from '../../src/backlog/limit-hold.ts';
import { Revival } from '../../src/backlog/revival.ts';
import { nextFiring } from '../../src/backlog/schedule.ts';
import { EXIT, UserError } from '../../src/base/errors.ts';
import type { Entry } from '../../src/project/roster.ts';
import { emptyState, type SessionState } from '../../src/session/state.ts';
import type { State, Status } from '../../src/session/status.ts';

const HOUR = 3_600_000;
const iso = (ms: number) => new Date(ms).toISOString();
const item = (name: string, matter = '') => parseItem(`---\n${matter}\n---\nTask`, `/b/${name}.md`, 0);

function entry(
  key: string,
  state: State,
  more: { at?: number; dir?: string; state?: Partial<SessionState>; status?: Partial<Status> } = {},
) {
  const session = {
    dir: more.dir ?? `/s/${key}`,
    state: { ...emptyState(), item: key, createdAt: iso(more.at ?? 0), ...more.state },
  };
  return { session, status: { state, branch: `branch-${key}`, workerPid: null, ...more.status } } as Entry;
}

describe('arrange', () => {
  test('an item is ready exactly when it has no session and all before it are done', () => {
    const states = fc.constantFrom(undefined, 'done', 'done', 'running', 'waiting', 'blocked', 'crashed', 'stopped');
    const property = fc.property(fc.array(fc.tuple(states, fc.array(fc.nat(), { maxLength: 3 }))), (plan) => {
      const before = plan.map(([, picks], index) => (index ? picks.map((pick) => pick % index) : []));
      const items = before.map((list, index) => item(`i${index}`, `after: [${list.map((n) => `i${n}`).join()}]`));
      const entries = plan.flatMap(([state], index) => (state ? [entry(`i${index}`, state)] : []));
      const expected = plan.map(
        ([state], index) => state ?? (before[index]!.every((n) => plan[n]![0] === 'done') ? 'ready' : 'held'),
      );
      expect(arrange(items, entries, 0).map(({ state }) => state)).toEqual(expected);
    });
    fc.assert(property, { seed: 7 });
  });

  test('archiving keeps a finished item done, and gives an unfinished one a fresh start', () => {
    const entries = [entry('a', 'done', { dir: '/s/_archive/a' }), entry('b', 'blocked', { dir: '/s/_archive/b' })];
    expect(arrange([item('a'), item('b', 'after: a'), item('c', 'paused: true')], entries, 0)).toMatchObject([
      { state: 'done' },
      { state: 'ready', branches: ['branch-a'] },
      { state: 'paused' },
    ]);
  });

  const hourly = (entries: Entry[], now: number) => arrange([item('a', 'schedule: 1h')], entries, now)[0]!;

  test('a schedule waits for its time and for any firing that is under way', () => {
    expect(hourly([entry('a@0', 'done')], HOUR - 1).state).toBe('scheduled');
    expect(hourly([entry('a@0', 'failed')], HOUR).state).toBe('ready');
    expect(hourly([entry('a@0', 'waiting')], 9 * HOUR).state).toBe('waiting');
    expect(hourly([entry('a@0', 'running'), entry('a@1', 'done', { at: HOUR })], 9 * HOUR).state).toBe('running');
  });

  test('many missed firings are one, with the same key whoever looks and when', () => {
    const first = entry('a@0', 'done');
    const key = itemKey(hourly([first], 9 * HOUR));
    expect(itemKey(hourly([first], 10 * HOUR))).toBe(key);
    expect(hourly([entry(key, 'done', { at: 10 * HOUR }), first], 10 * HOUR)).toMatchObject({
      state: 'scheduled',
      nextAt: 11 * HOUR,
    });
  });
});

test('an interval fires at once, and cron at its next local time', () => {
  const written = new Date(2026, 0, 9, 12).getTime();
  const monday = new Date(2026, 0, 12, 3).getTime();
  expect(nextFiring('24h', { written })).toBe(written);
  expect(nextFiring('2 D', { written, last: monday })).toBe(monday + 48 * HOUR);
  expect(nextFiring('0 3 * * 1-5', { written })).toBe(monday);
  expect(nextFiring('0 3 * * 1-5', { written, last: monday + 500 })).toBe(new Date(2026, 0, 13, 3).getTime());
});

describe('Budget', () => {
  test('sessions that keep to their shares never pass the cap together', () => {
    const move = fc.record({ index: fc.nat(3), slots: fc.integer({ min: 1, max: 3 }), used: fc.nat(100) });
    const property = fc.property(fc.array(move, { size: 'medium' }), (moves) => {
      const budget = new Budget(10);
      const items = [0, 1, 2, 3].map((index) => ({ name: `i${index}`, cost: 50, share: 0 }));
      for (const { index, slots, used } of moves) {
        for (const { name, cost, share } of items) budget.observe(name, cost, share > 0);
        const chosen = items[index]!;
        chosen.cost += (chosen.share * used) / 100;
        chosen.share = chosen.share ? 0 : budget.share(slots);
        if (chosen.share) budget.promise(chosen.name, chosen.share);
      }
      expect(items.reduce((sum, { cost, share }) => sum + cost - 50 + share, 0)).toBeLessThanOrEqual(10 + 1e-9);
    });
    fc.assert(property, { seed: 8 });
  });

  test('an unused share comes back, and money spent by an archived session does not', () => {
    const budget = new Budget(10);
    budget.observe('a', 0, false);
    budget.promise('a', 10);
    budget.observe('a', 4, true);
    expect(budget.share(1)).toBe(0);
    budget.observe('a', 4, false);
    budget.observe('a', 0, false);
    expect(budget.share(2)).toBe(3);
  });
});

describe('LimitHold', () => {
  const counters = { ...emptyState().counters, limits: { claude: { until: 10 * HOUR, cause: 'Limit' } } };
  const limited = (status: Partial<Status>) => entry('a', 'limited', { state: { counters }, status });

  test('holds only that provider, and then lets launches go one by one', () => {
    const hold = new LimitHold(HOUR);
    hold.learn([limited({ workerPid: 1 })]);
    expect([hold.admit(['claude'], HOUR), hold.admit(['codex'], HOUR), hold.admit(['claude', 'codex'], HOUR)]).toEqual([
      false,
      true,
      true,
    ]);
    const admitted = [0, 1500, 1500, 2999, 3000, 60_000, 60_000].map((ms) => hold.admit(['claude'], 10 * HOUR + ms));
    expect(admitted).toEqual([false, true, false, false, true, true, true]);
  });

  test('heeds a stopped session only if it stopped lately, and lets go when it is run again', () => {
    const hold = new LimitHold(HOUR);
    hold.learn([limited({ updatedAt: iso(0) })]);
    expect(hold.until(['claude'])).toBe(0);
    hold.learn([limited({ updatedAt: iso(2 * HOUR) })]);
    expect(hold.until(['claude'])).toBe(10 * HOUR);
    hold.learn([entry('a', 'running', { status: { workerPid: 1 } })]);
    expect(hold.until(['claude'])).toBe(0);
  });
});

test('a crash is restarted after a growing wait, three times, and never in the archive', () => {
  const decisions = (crashes: number, dir?: string) => {
    const [revival, crashed] = [new Revival(), entry('a', 'crashed', { dir, state: { crashes } })];
    return [0, 500, 1500, 4500].map((now) => revival.decide(crashed, now)).join();
  };
  expect(decisions(0)).toBe('soon,now,now,now');
  expect(decisions(2)).toBe('soon,soon,soon,now');
  expect(decisions(3)).toMatch(/^give up/);
  expect(decisions(0, '/s/_archive/a')).toBe('no,no,no,no');
});

test('a job is repeated only when its situation changes, or after it found the session busy', async () => {
  const jobs = new Jobs(Infinity);
  const failures: string[] = [];
  const tries = [
    ['one', new Error('first')],
    ['one', new Error('same')],
    ['two', new UserError('busy', EXIT.busy)],
    ['two', new Error('last')],
  ] as const;
  for (const [situation, error] of tries) {
    jobs.start({
      key: 'a',
      situation: () => situation,
      action: () => Promise.reject(error),
      onFailure: (text) => failures.push(text),
    });
    await jobs.settle();
  }
  expect(failures).toEqual(['first', 'last']);
});
