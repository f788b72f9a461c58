import { expect, test } from 'vitest';
import { buildReport } from '../../src/project/report.ts';
import type { SessionEvent } from '../../src/session/events.ts';
import { exits, working } from '../support/expect.ts';
import { COMMIT, DONE, next } from '../support/steps.ts';

test('the cost cap holds across runs, and what is left goes to Claude', async () => {
  const p = working({ steps: [{ ...next(undefined, COMMIT), cost: 0.4 }] });
  expect(exits(await p.run('--max-cost', '1'), 4).out).toMatch(/cap of \$1\.00 is reached: \$1\.20 spent/);
  exits(await p.run(), 4);
  exits(await p.run('--max-cost', '1.5'), 4);
  expect(p.calls().map(({ argv }) => argv[argv.indexOf('--max-budget-usd') + 1])).toEqual(['1', '0.6', '0.2', '0.3']);
});

test('with no price, tokens are shown, never $0, and the cap is said not to hold', async () => {
  const p = working({ steps: [DONE] }, 'done');
  const { out } = exits(await p.run('--provider', 'codex', '--max-cost', '1'), 0);
  expect(out).toMatch(/cannot be honoured for codex[^]*120 tokens, no price reported/);
  const others = await Promise.all(['status', 'list', 'report'].map((command) => p.cli([command])));
  expect([out, ...others.map((result) => result.out)].join()).not.toContain('$0');
  expect((await p.status()).costUsd).toBeNull();
});

test('the report adds up phases and models, failed attempts and strikes included', async () => {
  const steps = [
    { error: 'Overloaded', cost: 0.25 },
    { sh: COMMIT, cost: 0.5 },
    { ...next('testing'), cost: 1 },
    { ...DONE, cost: 2 },
  ];
  const p = working({ steps, config: 'CHECK_TEST=true\nCLAUDE_MODEL_TESTING=haiku' });
  exits(await p.run(), 0);
  expect(JSON.parse((await p.cli(['report', '--json', '--last', '1'])).stdout)).toMatchObject({
    sessions: 1,
    verifiedShare: 1,
    total: { costUsd: 3.75, tokens: 480 },
    byPhase: [
      { name: 'implementation', costUsd: 1.75, attempts: 3, iterations: 2, strikes: 1 },
      { name: 'testing', costUsd: 2 },
    ],
    byModel: [{ name: 'claude opus' }, { name: 'claude haiku' }],
  });
  expect((await p.cli(['report'])).out).toMatch(/testing +\$2\.00 +█{10}/);
});

test('waiting is counted until the answer, and until the limit ends', () => {
  const at = (seconds: number) => new Date(seconds * 1000).toISOString();
  const events = [
    { type: 'paused', at: at(10) },
    { type: 'run.stopped', at: at(10) },
    { type: 'question.answered', at: at(70) },
    { type: 'attempt.started', at: at(500) },
    { type: 'sleep.started', cause: 'limit', at: at(600), until: at(900) },
    { type: 'attempt.started', at: at(950) },
    { type: 'paused', at: at(990) },
  ] as SessionEvent[];
  expect(buildReport([{ name: 'a', events }], 1_000_000)).toMatchObject({
    waitingOnPeopleMs: 70_000,
    waitingOnLimitsMs: 300_000,
  });
});
