import { expect } from 'vitest';
import { ghTest, github } from '../support/github.ts';
import { until } from '../support/project.ts';
import { queue } from './queue.ts';

const CHECKED = { config: 'CHECK_TEST=test -e app.txt' };

ghTest('an issue becomes a draft that serve watches, and what comes after its merge starts from the base', async () => {
  const q = queue({}, CHECKED);
  const hub = await github(q);
  const issue = hub.addIssue({ title: 'Totals', body: 'A cent is lost.' });
  const name = `${issue.number}-totals`;
  await q.cli(['backlog', 'add', '--issue', `${issue.number}`, '--watch', '--workflow', q.workflow]);
  issue.body = 'Changed afterwards.';
  q.act(name, 'echo $$ >> more.txt');
  const serve = q.serve();
  const pull = await until('the request', () => hub.pulls[0]);
  // No test shows the change, which is a caveat.
  expect(pull).toMatchObject({ draft: true, body: expect.stringContaining(`Closes #${issue.number}`) });
  expect(q.calls()[0]!.prompt).toContain('> A cent is lost.');

  await until('the ship to end', () => q.statuses().find(({ pullRequest, state }) => pullRequest && state === 'done'));
  hub.failNext(429, /^GET/);
  hub.comment({ pull, user: 'lead', body: 'One more thing' });
  expect((await q.launch(name, 2)).prompt).toContain('One more thing');
  await until('the reply', () => serve.out.includes('Replied'));
  hub.merge(pull);
  await until('the merge to be seen', () => serve.out.includes('is merged.'));

  q.write('next', `after: ${name}`);
  await q.reaches('next', 'done');
  expect(q.sh('git rev-parse next~1')).toBe(pull.merge_commit_sha);
});

ghTest('a follow-up is taken up and shipped again', async () => {
  const q = queue({ a: 'ship: true' }, { ...CHECKED, env: { SAMOCODE_PROOF: 'basic' } });
  const hub = await github(q);
  q.act('a', 'echo $$ >> more.txt');
  await q.backlogRun();
  await q.cli(['revise', 'a', 'Once more']);
  expect((await q.backlogRun()).code).toBe(0);
  expect([q.launched(), hub.pulls.map(({ head }) => head.sha)]).toEqual([['a', 'a'], [q.sh('git rev-parse a')]]);
});
