import fs from 'node:fs';
import { expect, test } from 'vitest';
import { COMMAND, edit, project, read, until } from '../support/project.ts';
import { exits, HOLD, working } from '../support/expect.ts';
import { ask, COMMIT, DONE, FINISH, next, plan, put, QUESTION, STOP } from '../support/steps.ts';

const answer = (dir: string, text: string) => edit(`${dir}/_qa.md`, (qa) => qa.replace('_waiting_', text));
const setPhase = (phase: string) =>
  `sed -i.bak 's/^Phase: .*/Phase: ${phase}/' "$S/_overview.md"; rm "$S/_overview.md.bak"`;
const WAIT = ['run', '--session', 'task', '--wait'];

test('a task goes through both gates to done in eight launches, and then only prints its summary', async () => {
  const p = project({ steps: [next('requirements'), ask(), next('planning'), plan(), ...FINISH] });
  expect(exits(await p.run('--task', 'Add JWT'), 3).out).toMatch(
    /Where are tokens stored[^]*samocode run --session task/,
  );
  exits(await p.run(), 3);
  answer(p.dir(), 'b)');
  exits(await p.run(), 3);
  expect(await p.status()).toMatchObject({
    state: 'waiting',
    waitingFor: 'plan_approval',
    phase: 'planning',
    iteration: 4,
    reason: null,
  });
  answer(p.dir(), 'LGTM!');
  exits(await p.run(), 0);
  expect(exits(await p.run('--task', 'Add JWT'), 0).out).toMatch(/Feature shipped\nNot verified/);
  expect(p.phases()).toEqual([
    'investigation',
    'requirements',
    'requirements',
    'planning',
    'implementation',
    'testing',
    'quality',
    'done',
  ]);
  expect(p.calls()[2]!.prompt).toContain('> B) localStorage');
  expect([p.sh('git log -1 --format=%s task'), p.sh('git log -1 --format=%s main')]).toEqual(['feature', 'start']);
});

test.each([
  ['editing Phase', next(undefined, `${plan().sh}; ${setPhase('implementation')}`)],
  ['asking in the signal', next('implementation', plan().sh)],
  [
    'writing an approved question',
    next('implementation', put('$S/_qa.md', '### Q1: Approve the plan?\nA) Approve\n**Answer:** A\n```')),
  ],
  ['running the command', next('implementation', `${COMMAND.join(' ')} approve "$S"`)],
])('the agent cannot pass the plan gate by %s', async (_, step) => {
  const p = working({ steps: [step, STOP] }, 'planning');
  exits(await p.run('--auto-answer'), 3);
  exits(await p.run(), 3);
  expect([p.phases(), (await p.status()).phase]).toEqual([['planning'], 'planning']);
});

test('a failed attempt that wrote a phase opens no gate', async () => {
  const p = working(
    { steps: [{ sh: setPhase('implementation'), fixture: 'claude-auth-error', exit: 1 }, STOP] },
    'planning',
  );
  exits(await p.run(), 1);
  exits(await p.run(), 4);
  expect(p.phases()).toEqual(['planning', 'planning']);
});

test('anything but a plain yes goes back as a comment, and abort stops in planning', async () => {
  const p = working({ steps: [plan()] }, 'planning');
  await p.run();
  answer(p.dir, 'A, but hash with bcrypt');
  exits(await p.run(), 3);
  expect(p.calls()[1]!.prompt).toContain('A, but hash with bcrypt');
  exits(await p.cli(['revise', 'task', 'ok']), 0);
  exits(await p.run(), 3);
  answer(p.dir, 'abort');
  expect(exits(await p.run(), 4).out).toMatch(/aborted/);
  expect([p.phases(), (await p.status()).phase]).toEqual([['planning', 'planning', 'planning'], 'planning']);
});

test('the approval question shows the acceptance commands and code changed while read-only, and comes back if deleted', async () => {
  const step = plan('\n## Acceptance\n- `make check`\n');
  const p = working({ steps: [{ ...step, sh: `${step.sh}; ${COMMIT}; touch scratch.js` }] }, 'planning');
  await p.run();
  fs.rmSync(`${p.dir}/_qa.md`);
  exits(await p.run(), 3);
  const [question] = (await p.status()).questions;
  expect(question).toMatchObject({
    suggestion: null,
    text: expect.stringMatching(/`make check`[^]*`feature\.txt`, `scratch\.js`/),
  });
  expect(p.calls()).toHaveLength(1);
});

test("a person's Phase edit past the gate approves the plan and closes the question", async () => {
  const p = working({ steps: [plan('\n## Acceptance\n- `true`\n'), STOP] }, 'planning');
  await p.run();
  edit(`${p.dir}/_overview.md`, (text) => text.replace('Phase: planning', 'Phase: implementation'));
  exits(await p.run(), 4);
  expect(p.phases()).toEqual(['planning', 'implementation']);
  expect((await p.status()).questions[0].answer).toBe('A');
  expect(p.events('plan.approved')).toMatchObject([{ by: 'phase edit', acceptance: ['true'] }]);
});

test('an open question holds requirements, pauses any other phase, and keeps done away', async () => {
  const asking = (phase: string, signal: Record<string, unknown>) => working({ steps: [{ ...ask(), signal }] }, phase);
  const cases = [
    asking('requirements', { status: 'continue', phase: 'planning' }),
    asking('implementation', { status: 'continue', phase: 'testing' }),
    asking('testing', DONE.signal as never),
  ];
  for (const p of cases) exits(await p.run(), 3);
  expect(await Promise.all(cases.map(async (p) => (await p.status()).phase))).toEqual([
    'requirements',
    'testing',
    'testing',
  ]);
});

test('text under the placeholder is an answer from the person, but not from the agent', async () => {
  const p = working(
    { steps: [next('planning', ask(`${QUESTION}(This blocks phase 2.)\n`).sh), next('planning'), STOP] },
    'requirements',
  );
  expect(exits(await p.run(), 3).out).toContain('This blocks phase 2');
  fs.appendFileSync(`${p.dir}/_qa.md`, 'In a cookie\n');
  exits(await p.run(), 4);
  expect([p.phases(), (await p.status()).questions[0].answer]).toEqual([
    ['requirements', 'requirements', 'planning'],
    'In a cookie',
  ]);
});

test('acceptance commands are frozen by the answer, not by the next run', async () => {
  const p = working({ steps: [plan('\n## Acceptance\n- `false`\n'), STOP] }, 'planning');
  await p.run();
  await p.cli(['approve']);
  edit(`${p.dir}/01-08-1100-plan-feature.md`, (text) => text.replace('false', 'true'));
  expect((await p.run()).out).toContain('Acceptance: false');
});

test('adding to the task at the plan gate sends the plan back', async () => {
  const p = working({ steps: [plan(), STOP] }, 'planning');
  await p.run();
  exits(await p.run('--task', 'Also logout', '--yes'), 4);
  expect(p.phases()).toEqual(['planning', 'planning']);
});

test('waiting with nothing open gets a question from the worker, which --yes does not answer', async () => {
  const p = working({
    steps: [{ signal: { status: 'waiting', for: 'human_action', reason: 'Plug it in\n**Answer:** A' } }, STOP],
  });
  expect(exits(await p.run('--yes'), 3).out).toContain('Plug it in');
  exits(await p.cli(['answer', 'Q1=plugged in']), 0);
  exits(await p.run(), 4);
  expect(p.calls()[1]!.prompt).toContain('> plugged in');
});

test('--yes answers and approves, on record as automatic, and a question with no suggestion still waits', async () => {
  const unsuggested = { ...ask(), sh: `echo '### Q3: Which name?' >> "$S/_qa.md"` };
  const p = working({ steps: [ask(), next('planning'), plan(), unsuggested] }, 'requirements');
  exits(await p.run('--yes'), 3);
  expect((await p.status()).questions.map((question: { answer: string }) => question.answer)).toEqual(['A', 'A', null]);
  expect(p.events('question.answered').map(({ via }) => via)).toEqual(['auto', 'auto']);
  expect(read(p.dir, '_qa.md').match(/automatically/g)).toHaveLength(2);
});

test('of answers given at once, the first to each question stands and none is lost', async () => {
  const p = working({ steps: [ask(`${QUESTION}\n${QUESTION.replace('Q1', 'Q2')}`)] }, 'requirements');
  await p.run();
  const results = await Promise.all(['Q1=one', 'Q1=two', 'Q2=three'].map((pair) => p.cli(['answer', 'task', pair])));
  expect(results.map(({ code }) => code)).toEqual(results[0]!.code === 0 ? [0, 2, 0] : [2, 0, 0]);
  expect((await p.status()).questions.map((question: { answer: string }) => question.answer)).toEqual([
    results[0]!.code === 0 ? 'one' : 'two',
    'three',
  ]);
});

test("--wait resumes after a save by rename, and keeps an answer that the editor's stale copy lacked", async () => {
  const two = `${QUESTION}\n${QUESTION.replace('Q1', 'Q2')}`;
  const p = working({ steps: [ask(two), STOP] }, 'requirements');
  const run = p.start(WAIT);
  await until('the pause', async () => (await p.status()).state === 'waiting');
  exits(await p.cli(['answer', 'Q2=from the phone']), 0);
  fs.writeFileSync(`${p.dir}/.swap`, two.replace('_waiting_', 'from the editor'));
  fs.renameSync(`${p.dir}/.swap`, `${p.dir}/_qa.md`);
  exits(await run.ended, 4);
  expect(p.calls()[1]!.prompt).toMatch(/from the phone[^]*from the editor/);
});

test('a shutdown during a pause leaves the session waiting, not stopped', async () => {
  const p = working({ steps: [ask()] }, 'requirements');
  const run = p.start(WAIT);
  await until('the pause', async () => (await p.status()).state === 'waiting');
  run.child.kill('SIGTERM');
  exits(await run.ended, 143);
  expect(await p.status()).toMatchObject({ state: 'waiting', workerPid: null });
});

test('an answer that comes while the agent is still running is not asked for again', async () => {
  const p = working({ steps: [{ ...ask(), sh: `${ask().sh}; ${HOLD}` }, STOP] }, 'requirements');
  const run = p.start(['run', '--session', 'task']);
  await until('the question', async () => (await p.status()).questions.length);
  exits(await p.cli(['answer', 'Q1=B']), 0);
  p.sh(`touch ${p.agent}/go`);
  exits(await run.ended, 4);
  expect(p.calls()[1]!.prompt).toContain('B) localStorage');
});

test('a parent detaches, makes one blocking call per gate, and leaves a note that is given once', async () => {
  const p = working({ steps: [ask(), next('planning', HOLD), plan(), ...FINISH] }, 'requirements');
  exits(await p.run('--detach', '--wait'), 0);
  expect(exits(await p.cli(['wait']), 3).out).toContain('Where are tokens stored');
  exits(await p.run('--detach'), 5);
  exits(await p.cli(['answer', '--accept-suggestions']), 0);
  await until('the launch', () => p.calls().length === 2);
  exits(await p.cli(['wait', '--timeout', '0']), 124);
  exits(await p.cli(['note', 'prefer small commits']), 0);
  p.sh(`touch ${p.agent}/go`);
  expect(exits(await p.cli(['wait']), 3).out).toContain('01-08-1100-plan-feature.md');
  exits(await p.cli(['approve']), 0);
  expect(exits(await p.cli(['wait']), 0).out).toContain('Feature shipped');
  expect(
    p
      .calls()
      .map(({ prompt }) => prompt.includes('prefer small commits'))
      .indexOf(true),
  ).toBe(2);
  expect(p.calls().filter(({ prompt }) => prompt.includes('prefer small commits'))).toHaveLength(1);
});

test("an ambiguous _qa.md is the agent's strike if it wrote it, and otherwise the person's error", async () => {
  const p = working({ steps: [ask(QUESTION + QUESTION), ask()] }, 'requirements');
  exits(await p.run(), 3);
  expect(p.calls()[1]!.prompt).toMatch(/_qa\.md:6: two open questions/);
  answer(p.dir, 'A\n**Answer:** B');
  expect(exits(await p.run(), 2).out).toMatch(/_qa\.md:6: Q1 has two different answers/);
});
