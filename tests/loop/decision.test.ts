import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readSettings } from '../../src/config/settings.ts';
import type { Sources } from '../../src/config/sources.ts';
import { loadWorkflow } from '../../src/config/workflow.ts';
import { judge, type Outcome } from '../../src/loop/judge.ts';
import { nextStep, type Observation } from '../../src/loop/next-step.ts';
import { parseQuestions } from '../../src/session/formats/qa-md.ts';
import { parseSignal } from '../../src/session/formats/signal-json.ts';
import { type Counters, emptyState } from '../../src/session/state.ts';
import { SEEDED } from '../support/expect.ts';
import { QUESTION } from '../support/steps.ts';

const full = loadWorkflow('full');
const defaults = readSettings({
  get: () => undefined,
  path: () => undefined,
  namesAfter: () => [],
  entries: [],
} as unknown as Sources);
const RUNS = { ...SEEDED, numRuns: 3000 };

const anyName = fc.constantFrom(...full.phases.map(({ name }) => name), 'nonsense', undefined);
const red = (preexisting: boolean) => ({
  name: 'test',
  command: 'x',
  exitCode: 1,
  durationMs: 1,
  passed: null,
  problem: 'failed',
  preexisting,
});
const anyOutcome: fc.Arbitrary<Outcome> = fc.record({
  ending: fc.constantFrom('finished', 'outOfRoom', 'budget', 'transient'),
  reading: fc
    .record({
      status: fc.constantFrom('continue', 'waiting', 'blocked', 'done', 'bad'),
      for: fc.constantFrom('qa_answers', 'plan_approval'),
      phase: anyName,
    })
    .map((signal) => parseSignal(JSON.stringify(signal))),
  writtenPhase: anyName,
  changed: fc.boolean(),
  hasOpenQuestion: fc.boolean(),
  answeredMeanwhile: fc.boolean(),
  failures: fc.array(fc.boolean().map(red), { maxLength: 1 }),
});

test('whatever an agent does, the gates hold and done is earned', () => {
  fc.assert(
    fc.property(fc.constantFrom(...full.phases), anyOutcome, (phase, outcome) => {
      const verdict = judge(full, phase, outcome);
      expect([phase.name, ...phase.next, ...(phase.name === 'done' ? ['implementation'] : [])]).toContain(
        verdict.phase,
      );
      if (phase.name === 'planning' || (phase.name === 'requirements' && outcome.hasOpenQuestion)) {
        expect(verdict.phase).toBe(phase.name);
      }
      if (outcome.failures.some(({ preexisting }) => !preexisting)) {
        expect([phase.name, 'implementation']).toContain(verdict.phase);
      }
      if (verdict.end?.state === 'done') {
        expect(['testing', 'quality', 'done']).toContain(phase.name);
        expect([outcome.reading.signal?.status, outcome.failures, outcome.hasOpenQuestion]).toEqual([
          'done',
          [],
          false,
        ]);
      }
      if (outcome.changed) expect(verdict.stalled).toBe(false);
      if (verdict.strike) expect(verdict.feedback).toContain(verdict.strike);
    }),
    RUNS,
  );
});

test('auto is full, apart from a way from its first launch to the approval gate', () => {
  const auto = loadWorkflow('auto');
  fc.assert(
    fc.property(fc.nat(auto.phases.length - 1), anyOutcome, (index, outcome) => {
      const verdict = judge(auto, auto.phases[index]!, outcome);
      const { signal } = outcome.reading;
      if (index > 0 || signal?.status !== 'waiting' || signal.for !== 'plan_approval') {
        expect(verdict).toEqual(judge(full, full.phases[index]!, outcome));
      } else if (outcome.hasOpenQuestion) {
        expect(verdict).toMatchObject({ phase: 'investigation', wait: { for: 'qa_answers' } });
      } else {
        expect(verdict).toMatchObject({ phase: 'planning', wait: { ask: true, next: 'implementation' } });
      }
    }),
    RUNS,
  );
});

function observation(counters: Partial<Counters> = {}, more: Partial<Observation> = {}): Observation {
  const state = { ...emptyState(), phase: 'testing', baseline: [] };
  Object.assign(state.counters, counters);
  return { state, phase: 'testing', questions: [], isSetUp: true, shareUsd: Infinity, now: 1000, ...more };
}

test('an agent is launched only with no open question, no limit reached and a provider that is free', () => {
  const count = fc.nat(4);
  const input = fc.record({
    strikes: count,
    stalls: count,
    failures: count,
    inPhase: fc.nat(25),
    limitedUntil: fc.nat(2000),
    open: fc.boolean(),
    auto: fc.boolean(),
  });
  fc.assert(
    fc.property(input, ({ inPhase, limitedUntil, open, auto, ...counters }) => {
      const seen = observation(
        {
          ...counters,
          byPhase: { testing: inPhase },
          limits: { claude: { until: limitedUntil, cause: '' } },
          lastFailure: counters.failures ? { cause: '', at: -1e9 } : undefined,
        },
        { questions: parseQuestions(open ? QUESTION : '').questions },
      );
      const free =
        !open &&
        Math.max(counters.strikes, counters.stalls, counters.failures) < 3 &&
        inPhase < 20 &&
        limitedUntil <= 1000;
      expect(nextStep(seen, { ...defaults, autoAnswer: auto }, full).kind === 'iterate').toBe(free);
    }),
    RUNS,
  );
});

test('retries wait twice as long each time', () => {
  const until = (failures: number) =>
    nextStep(observation({ failures, lastFailure: { cause: 'x', at: 1000 } }), defaults, full);
  expect([1, 2, 3].map(until)).toMatchObject([{ until: 6000 }, { until: 11_000 }, { stop: { exitCode: 1 } }]);
});

test('an outage uses up no attempt until the longest wait is over, or the person has set a number', () => {
  const counters = { failures: 30, outages: { since: 0, count: 30 }, lastFailure: { cause: 'overloaded', at: 1000 } };
  const step = (more: Partial<typeof defaults>) =>
    nextStep(observation(counters, { now: 2000 }), { ...defaults, ...more }, full);
  expect(step({})).toMatchObject({ kind: 'sleep', until: 901_000 });
  expect([step({ waitsOutOutages: false }).kind, step({ maxLimitWaitMs: 1000 }).kind]).toEqual(['stop', 'stop']);
});

test('under a limit the fallback works; if it is limited or broken too, the earlier reset is awaited', () => {
  const step = (counters: Partial<Counters>) =>
    nextStep(observation(counters), { ...defaults, fallbackProvider: 'codex' }, full);
  const claude = { until: 9000, cause: '' };
  expect(step({ limits: { claude } })).toMatchObject({ kind: 'iterate', provider: 'codex' });
  expect(step({ limits: { claude, codex: { until: 5000, cause: '' } } })).toMatchObject({ kind: 'sleep', until: 5000 });
  expect(step({ limits: { claude }, fatal: { codex: 'no login' } })).toMatchObject({ kind: 'sleep', until: 9000 });
  expect(step({ limits: { claude: { until: 500, cause: '' } } })).toMatchObject({
    kind: 'iterate',
    provider: 'claude',
  });
});
