import fs from 'node:fs';
import { expect, test } from 'vitest';
import { planAnswer } from '../../src/actions/answer.ts';
import { buildProgram, withCommandFirst } from '../../src/cli/program.ts';
import { approvalDecision } from '../../src/session/formats/approval.ts';
import { project } from '../support/project.ts';
import { plan } from '../support/steps.ts';

test.each([
  ['--session a --dry-run', 'run --session a --dry-run'],
  ['--task status', 'run --task status'],
  ['--session list', 'run --session list'],
  ['--repo=app --config c backlog list', 'backlog list --repo=app --config c'],
  ['--help', '--help'],
  ['stauts', 'stauts'],
])('samocode %s is samocode %s', (typed, meant) => {
  expect(withCommandFirst(buildProgram(), typed.split(' ')).join(' ')).toBe(meant);
});

test.each(['yes please', 'stop', 'C - too risky', 'A'])(
  'the comment "%s" given to revise decides nothing',
  (comment) => {
    expect(approvalDecision(planAnswer({ decision: 'revise', comment }))).toBe('revise');
  },
);

test('a dry run needs no task, and makes nothing', async () => {
  const p = project();
  const { code, out } = await p.cli(['--session', 'fresh', '--dry-run']);
  expect([code, out]).toEqual([0, expect.stringContaining('Session fresh')]);
  expect(fs.readdirSync(p.sessions)).toEqual([]);
});

test('a unique prefix names a session, but not for a new task or in unquoted text', async () => {
  const p = project();
  for (const name of ['user-login', 'user-logout']) p.adopt('planning', name);
  expect((await p.status('user-logi')).path).toBe(p.dir('user-login'));
  expect((await p.cli(['status', 'user'])).out).toContain('could be user-login, user-logout');
  expect((await p.cli(['note', 'user-logi', 'is', 'slow'])).out).toContain('Put the text in quotes');
  await p.cli(['run', '--session', 'user-logi', '--task', 'Another']);
  expect(p.calls()[0]!.env.SAMOCODE_SESSION_DIR).toBe(p.dir('user-logi'));
});

test('a bare approve finds the only plan, and an answer in words is read back', async () => {
  const p = project({ steps: [plan(), plan()] });
  for (const name of ['task', 'other']) p.adopt('planning', name);
  await p.run();
  expect((await p.cli(['approve'])).out).toMatch(/Plan approved.*--session task/s);
  await p.cli(['run', 'oth']);
  expect((await p.cli(['answer', 'other', 'Q1=C - too risky'])).out).toContain('Understood as abort');
});
