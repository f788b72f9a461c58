import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { exits, HOLD, working } from '../support/expect.ts';
import { edit, project, read, tempFolder, until, writeFiles } from '../support/project.ts';
import { ask, COMMIT, DONE, next, plan, put, QUESTION, STOP } from '../support/steps.ts';
import { browserTest, openPage } from './browser.ts';
import { says, serve } from './serve.ts';

browserTest('questions are answered in place by keyboard, and typing survives a refresh', async () => {
  const more =
    '\n### Q2: Which name?\n**Answer:** _waiting_\n\n### Q3: Log it?\n**Suggestion:** Yes\n**Answer:** _waiting_\n';
  const p = working({ steps: [ask(QUESTION + more), STOP] }, 'requirements');
  exits(await p.run(), 3);
  const s = await serve(p);
  const page = await openPage(s.url.href);

  await page.getByRole('radio', { name: 'httpOnly cookie' }).focus();
  await page.keyboard.press('ArrowDown');
  await page.getByLabel('Your own answer to Q2').focus();
  await page.keyboard.type('Call it ');
  p.adopt('planning', 'newcomer');
  await page.link('newcomer').waitFor();
  await page.keyboard.type('vault');
  expect(page.url()).not.toContain('token');
  expect(await page.title()).toBe('(1) samocode');
  await page.keyboard.press('Control+Enter');
  await page.sees('1 question to go');
  await page.button('Accept suggestion').click();

  await page.sees('End of script');
  expect(p.events('question.answered')).toMatchObject([
    { id: 'Q1', answer: 'B', via: 'dashboard' },
    { id: 'Q2', answer: 'Call it vault' },
    { id: 'Q3', answer: 'Yes' },
  ]);
});

browserTest('a plan is read, revised and approved, and one that changes must be read again', async () => {
  const p = working({ steps: [plan(), plan('- [ ] Add a test\n'), STOP] }, 'planning');
  exits(await p.run(), 3);
  const page = await openPage((await serve(p)).url.href, { viewport: { width: 390, height: 800 } });

  await page.getByRole('heading', { name: 'Plan: feature' }).waitFor();
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(390);
  await page.getByLabel('What should change').fill('Cover it with tests');
  await page.button('Revise').click();
  await page.sees('Add a test');
  expect(p.calls()[1]!.prompt).toContain('Cover it with tests');

  edit(`${p.dir}/01-08-1100-plan-feature.md`, (text) => `${text}- [ ] Slipped in\n`);
  await page.sees('Slipped in');
  expect(await page.button('Approve').isDisabled()).toBe(true);
  await page.button('I have read the new one').click();
  await page.button('Approve').click();
  await page.sees('End of script');
  expect(p.phases()).toEqual(['planning', 'planning', 'implementation']);
  expect(p.events('plan.approved')).toMatchObject([{ by: 'dashboard' }]);
});

browserTest('output is live, and carries on where it was after serve restarts', async () => {
  const held = { sh: HOLD, events: [says('Reading the router')], hang: 'before' as const };
  const p = working({ steps: [held] });
  p.start(['run', '--session', 'task']);
  const s = await serve(p);
  const page = await openPage((await s.session()).page);
  const output = page.getByRole('log');
  await output.getByText('#4 implementation').waitFor();
  writeFiles(p.agent, { go: '' });
  await output.getByText('Reading the router').waitFor();

  s.process.child.kill('SIGTERM');
  await s.process.ended;
  await page.sees('samocode serve is not answering');
  const log = `${p.dir}/_logs/${p.events('attempt.started')[0].log}.jsonl`;
  fs.appendFileSync(log, `${JSON.stringify(says('While it was away'))}\n`);
  const restarted = await serve(p, { port: s.url.port });
  await page.sees('Open the new link');
  await page.context().request.get(restarted.url.href);
  await output.getByText('While it was away').waitFor();
  expect(await output.getByText('Reading the router').count()).toBe(1);
});

browserTest('a session takes a note, stops, resumes, shows its work and ships', async () => {
  const steps = [{ hang: 'before' as const }, { ...next('testing', COMMIT), cost: 1.25 }, DONE];
  const p = working({ steps, config: 'CHECK_TEST=true' });
  p.start(['run', '--session', 'task']);
  await until('the launch', () => p.calls().length);
  const page = await openPage((await serve(p)).url.href);
  await page.link('task').click();

  await page.getByLabel('Note for the next iteration').fill('Mind the cache');
  await page.button('Add note').click();
  await page.sees('Your note: Mind the cache');
  await page.button('Stop now').click();
  await page.button('Resume').click();
  await page.sees('Feature shipped');
  expect(p.calls()[1]!.prompt).toContain('Mind the cache');

  await page.link('Iterations').click();
  await page.getByRole('row', { name: /Moved to testing.*120 tokens.*\$1\.25/ }).waitFor();
  await page.link('Diff').click();
  await page.sees('feature.txt');
  await page.link('Proof').click();
  await page.sees('Verified: 1 check passed');

  writeFiles(p.repo, { 'app.txt': 'in the way' });
  await page.button('Ship…').click();
  await page.button('Merge locally').click();
  await page.getByRole('alert').getByText('has uncommitted changes').waitFor();
  p.sh('git checkout app.txt');
  await page.button('Merge locally').click();
  await page.sees('Merged task into main.');
  expect(p.sh('git ls-files')).toContain('feature.txt');
});

browserTest('a session that hit its cost cap resumes with a new one', async () => {
  const p = working({ steps: [{ ...next(undefined, COMMIT), cost: 2 }, STOP] });
  exits(await p.run('--max-cost', '1'), 4);
  const page = await openPage((await (await serve(p)).session()).page);
  await page.getByLabel('New cost cap').fill('5');
  await page.button('Raise the cap and resume').click();
  await page.sees('End of script');
});

browserTest('the form starts a task, whatever its text looks like', async () => {
  const p = project();
  const page = await openPage((await serve(p)).url.href);
  await page.link('Start a task').click();
  await page.getByLabel('Task', { exact: true }).fill('--help $(whoami)\n\nAdd a health check.');
  await page.getByLabel('Name').fill('../Health check');
  await page.getByLabel('Workflow').selectOption('quick');
  await page.link('Backlog').click();
  await page.link('New task').click();
  await page.button('Start task').click();

  await page.getByRole('heading', { name: 'health-check' }).waitFor();
  await page.sees('End of script');
  expect(p.phases()).toEqual(['implementation']);
  expect(read(p.dir('health-check'), '_overview.md')).toContain('--help $(whoami)');
});

browserTest('a schedule is added, paused and unpaused, and a bad item is named', async () => {
  const p = project();
  const page = await openPage(`${(await serve(p)).url.href}#/backlog`);
  await page.sees('Nothing is queued or scheduled');
  await page.button('Add item').click();
  await page.getByLabel('Task', { exact: true }).fill('Audit dependencies');
  await page.getByLabel('Schedule').fill('sometimes');
  await page.button('Add to backlog').click();
  await page.sees('The schedule is not valid');
  await page.getByLabel('Schedule').fill('0 3 29 2 *');
  await page.button('Add to backlog').click();

  await page.getByRole('row', { name: /audit-dependencies scheduled.*next in/ }).waitFor();
  await page.button('Pause audit-dependencies').click();
  await page.button('Unpause audit-dependencies').waitFor();
  expect(read(p.sessions, '_backlog/audit-dependencies.md')).toContain('paused: true');
  await page.button('Unpause audit-dependencies').click();
  await page.button('Pause audit-dependencies').waitFor();

  writeFiles(p.sessions, { '_backlog/bad.md': '---\npriority: high\n---\nDo it\n' });
  await page.sees(/bad\.md:2/);
});

browserTest('what an agent writes stays text, and loads nothing', async () => {
  let requests = 0;
  const images = createServer((_, response) => response.end(String(++requests))).listen(0, '127.0.0.1');
  onTestFinished(() => void images.close());
  await once(images, 'listening');
  const image = `http://127.0.0.1:${(images.address() as AddressInfo).port}/a.png`;
  const tag = `<img src="${image}" onerror="document.title='ran'">`;
  const text = `# Title ${tag}\n\n<script>document.title='ran'</script>\n\n![chart](${image})
[one](javascript:alert(1)) [two](JaVa&#83;cript:alert(1)) [three](data:text/html,x) [four](/api/sessions) a &amp; b\n`;
  const sh = `${put('$S/01-08-1100-dive-x.md', text)}; ${put('$S/_qa.md', QUESTION.replace('localStorage', tag))}`;
  const p = working({ steps: [{ ...ask(), sh: `${sh}; ${put('page.html', tag)}`, say: tag }] });
  exits(await p.run(), 3);
  const page = await openPage((await (await serve(p)).session()).page);
  const markup = page.locator('main :is(img, script)');

  await page.getByRole('radio', { name: tag }).waitFor();
  await page.getByRole('log').getByText(tag).waitFor();
  expect(await markup.count()).toBe(0);
  await page.link('Diff').click();
  await page.locator('.patch .added:has(.hljs-name)').getByText(tag).waitFor();
  expect(await markup.count()).toBe(0);
  await page.link('Documents').click();
  await page.getByRole('heading', { name: `Title ${tag}` }).waitFor();
  await page.sees("<script>document.title='ran'</script>");
  await page.sees('one two three four a & b');
  expect(await markup.count()).toBe(0);
  expect(await page.locator('article a').allTextContents()).toEqual(['[image: chart]']);
  expect(requests).toBe(0);
});

browserTest('with no project, no such session or no token, the page says what to do', async () => {
  const s = await serve(project(), { cwd: tempFolder() });
  const page = await openPage(s.url.origin);
  await page.sees('This dashboard needs its link');
  await page.goto(s.url.href);
  await page.sees('No projects yet');
  await page.goto(`${s.url.origin}/#/session/gone/away`);
  await page.sees('There is no such project');
});
