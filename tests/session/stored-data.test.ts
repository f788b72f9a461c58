// `fixtures/v1` was written by the first release. It is never regenerated: every later release must open it as it is.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { exits } from '../support/expect.ts';
import { edit, project, read } from '../support/project.ts';
import { DONE } from '../support/steps.ts';

// The repository that it worked on. Fixed dates give the same commit ids every time.
const DATES = { GIT_AUTHOR_DATE: '2026-01-08T10:00:00Z', GIT_COMMITTER_DATE: '2026-01-08T10:00:00Z' };
const REPOSITORY = `git init -q; echo app > app.txt; git add -A; git commit -qm start
  git switch -qc task; echo feature > feature.txt; git add -A; git commit -qm feature; git switch -q main`;

function stored() {
  const p = project({
    env: DATES,
    setup: REPOSITORY,
    config: 'CHECK_TEST=test -e app.txt\nCHECK_LINT=false',
    steps: [DONE],
  });
  fs.cpSync(path.join(import.meta.dirname, '../fixtures/v1'), p.sessions, { recursive: true });
  edit(`${p.dir()}/_events.jsonl`, (text) => text.replaceAll('/home/dev/project', p.root));
  return p;
}

test('a version 1 folder reads whole, forks, and runs to done with all that it remembered', async () => {
  const p = stored();
  expect(await p.status()).toMatchObject({
    state: 'blocked',
    reason: 'Lint was red before I came',
    phase: 'testing',
    iteration: 6,
    branch: 'task',
    costUsd: expect.closeTo(0.08),
    questions: [
      { id: 'Q1', answer: 'B' },
      { id: 'Q2', answer: 'A' },
    ],
  });
  expect(JSON.parse((await p.cli(['report', '--json'])).stdout).total).toMatchObject({ attempts: 8, iterations: 6 });
  expect((await p.cli(['logs'])).out).toContain('529 Overloaded');
  exits(await p.cli(['fork', 'task', 'again', '--at', '1']), 0);
  expect(fs.readdirSync(p.dir('again')).filter((name) => name.startsWith('01-08'))).toEqual([
    '01-08-1100-dive-work.md',
  ]);

  expect(exits(await p.run(), 0).out).toMatch(/Verified, with 1 caveat: 2 checks passed.*\n.*waived: lint/);
  expect(p.calls()[0]).toMatchObject({
    argv: expect.arrayContaining(['sonnet', '4.92']),
    prompt: expect.stringContaining('Lint is waived'),
  });
  expect(read(p.dir(), '_proof.md')).toContain('test -e feature.txt');
});

test('an unknown event is skipped, and a newer format is refused without hiding other sessions', async () => {
  const p = stored();
  const append = (v: number) =>
    fs.appendFileSync(`${p.dir()}/_events.jsonl`, `{"v":${v},"at":"2030-01-01T00:00:00Z","type":"later"}\n`);
  append(1);
  expect((await p.status()).state).toBe('blocked');
  append(2);
  p.adopt('planning', 'other');
  expect(exits(await p.run(), 2).out).toContain('newer samocode');
  expect(JSON.parse((await p.cli(['list', '--json'])).stdout)).toMatchObject([{ state: 'new' }, { state: 'failed' }]);
});
