import { expect, test } from 'vitest';
import { buildReport, reportable } from '../../src/project/report.ts';
import { readEvents, Session } from '../../src/session/session.ts';
import { exits } from '../support/expect.ts';
import { project, read, writeFiles } from '../support/project.ts';
import { COMMIT, DONE, next, plan } from '../support/steps.ts';

test('a plan from the first launch is sent back and revised in one more, under rules that no agent can rewrite', async () => {
  const rewrite = `echo 'Anything goes' > "$S/../_rules.md"; ${COMMIT}`;
  const p = project({ steps: [plan(), plan('- [ ] Document it\n'), next('testing', rewrite), DONE] });
  writeFiles(p.sessions, { '_rules.md': 'Write British English.' });
  exits(await p.run('--task', 'Fix the typo'), 3);
  exits(await p.cli(['revise', 'task', 'Document it too']), 0);
  exits(await p.run(), 3);
  exits(await p.cli(['approve', 'task']), 0);
  exits(await p.run(), 0);

  expect(p.phases()).toEqual(['investigation', 'planning', 'implementation', 'testing']);
  expect(p.calls()[1]!.prompt).toContain('Document it too');
  for (const { prompt } of p.calls()) expect(prompt).toContain('Write British English.');
});

test('earlier sessions give the approval question its estimate, and the report its comparison', async () => {
  const path = (cost: number) => [
    { ...plan(), cost: 0.5 },
    { ...next('testing', COMMIT), cost },
    { ...DONE, cost: 1 },
  ];
  const p = project({ config: 'CHECK_TEST=true', steps: [...path(1), ...path(3), { ...plan(), cost: 0.25 }] });
  const run = (name: string, ...args: string[]) => p.cli(['run', '--session', name, '--task', name, ...args]);
  exits(await run('one', '--yes'), 0);
  writeFiles(p.sessions, { '_rules.md': 'Be thorough.' });
  exits(await run('two', '--yes'), 0);
  exits(await run('three'), 3);

  expect(read(p.dir('one'), '_qa.md')).toMatch(/^Spent so far: \$0\.50\.$/m);
  expect(read(p.dir('three'), '_qa.md')).toContain(
    'Spent so far: $0.25. In 2 sessions like this one, the rest cost $3.00 (median; at most $4.00).',
  );
  expect((await p.cli(['report', '--by', 'workflow'])).out).toMatch(/^auto +3 +2 of 2 \(100%\) +\$3\.50 +3$/m);
  const { groups } = JSON.parse((await p.cli(['report', '--by', 'prompts', '--json'])).stdout);
  expect(groups.slice(0, 2)).toMatchObject([
    { name: expect.stringMatching(/^implementation \w{8}$/), sessions: 1, medianCostUsd: 2.5 },
    { name: expect.stringMatching(/^implementation \w{8}$/), sessions: 1, medianCostUsd: 4.5 },
  ]);
  expect(await p.cli(['report', '--by', 'colour'])).toMatchObject({
    code: 2,
    out: expect.stringContaining('workflow, model, prompts'),
  });

  const candidate = new Session(p.dir('two'));
  new Session(p.dir('one')).record({ type: 'candidates.ran', ids: [candidate.id], spend: candidate.state.spend });
  const sessions = reportable(['one', 'two'].map((name) => readEvents(p.dir(name))));
  expect(buildReport(sessions, 0)).toMatchObject({ sessions: 1, total: { costUsd: 7, attempts: 6 } });
});
