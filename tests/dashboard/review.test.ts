// From done to merged, in Chromium.
import fs from 'node:fs';
import { expect } from 'vitest';
import { findProgram } from '../../src/base/paths.ts';
import { exits, working } from '../support/expect.ts';
import { github } from '../support/github.ts';
import { project, read, until, writeFiles } from '../support/project.ts';
import { ask, COMMIT, DONE, next, put } from '../support/steps.ts';
import { browserTest, openPage } from './browser.ts';
import { serve } from './serve.ts';

const BASIC = { config: 'CHECK_TEST=true', env: { SAMOCODE_PROOF: 'basic' } };

browserTest('comments on lines outlive a reload, and become one follow-up that starts', async () => {
  const code = '/* One,\n   and two. */\nconst tag = "<b>&amp;</b>";\n';
  const first = next('testing', `${put('tag.js', code)}; echo changed > app.txt`);
  const p = working({ ...BASIC, steps: [first, DONE, next('testing', COMMIT), DONE] });
  exits(await p.run('--workflow', 'quick'), 0);
  p.sh('touch newer.txt; git add -A; git commit -qm newer');
  p.sh('git merge -q main', p.workdir);
  const page = await openPage(`${(await (await serve(p)).session()).page}/diff`);

  await page.sees((await p.status()).verdict);
  await page.locator('.hljs-comment').getByText('and two. */').waitFor();
  expect(await page.locator('.hljs-string').textContent()).toBe('"<b>&amp;</b>"');
  expect(await page.locator('.path').allTextContents()).toEqual(['app.txt', 'tag.js']);
  await page.button('Comment on line 3 of tag.js').click();
  await page.keyboard.type('Name it label');
  await page.button('Comment on line 1 of tag.js').click();
  await page.button('Comment on removed line 1 of app.txt').click();
  await page.keyboard.type('Keep this');
  await page.getByLabel('One more change').fill('And be brief');
  await page.reload();
  expect(await page.getByLabel('Your comment on line 3 of tag.js').inputValue()).toBe('Name it label');
  await page.sees('2 comments, not sent yet');
  await page.button('Send follow-up').click();

  await until('the follow-up', async () => p.calls().length === 4 && (await p.status()).state === 'done');
  expect(p.events('followup.added')).toHaveLength(1);
  expect(p.calls()[2]!.prompt).toMatch(
    /And be brief[^]*removed line 1 of `app.txt`[^]*> app\n[^]*Keep this[^]*`tag.js:3`[^]*const tag[^]*Name it label/,
  );
  await page.reload();
  await page.sees('feature.txt');
  expect(await page.getByLabel('Your comment').count()).toBe(0);
});

browserTest('a pull request shows its CI, and the session is synced and archived', async ({ skip }) => {
  skip(!findProgram('gh'), 'gh is not on the PATH');
  const p = working({ ...BASIC, steps: [next('testing', COMMIT), DONE, next('testing', COMMIT), DONE] });
  const hub = await github(p);
  exits(await p.run('--workflow', 'quick'), 0);
  exits(await p.cli(['ship']), 0);
  hub.check({ sha: p.sh('git rev-parse task'), conclusion: 'failure', log: 'FAIL rounds half up\n' });
  p.sh('touch newer.txt; git add -A; git commit -qm newer; git push -q origin main');
  const page = await openPage((await (await serve(p)).session()).page);

  await page.sees('CI failing');
  await page.sees('1 commit behind');
  expect(await page.link('Pull request').getAttribute('href')).toMatch(/\/pull\/1$/);
  await page.button('Sync').click();
  await page.sees('Pull request updated');
  expect(p.calls()[2]!.prompt).toContain('rounds half up');
  expect(p.sh('git -C ../origin.git ls-tree --name-only task')).toContain('newer.txt');

  page.on('dialog', (dialog) => void dialog.accept());
  await page.button('Archive').click();
  await page.sees('No sessions yet');
  expect([fs.readdirSync(p.sessions), fs.existsSync(p.workdir)]).toEqual([expect.arrayContaining(['_archive']), false]);
});

browserTest("the form's options and attachments reach the candidates, which are ranked and compared", async () => {
  const sh = `if test $SAMOCODE_PHASE = testing; then echo '${JSON.stringify(DONE.signal)}' > "$S/_signal.json"; exit; fi
    case $SAMOCODE_SESSION in *c1) seq 9;; *) seq 2;; esac > feature.txt
    echo '{"status":"continue","phase":"testing"}' > "$S/_signal.json"`;
  const p = project({ ...BASIC, steps: [{ sh }] });
  const page = await openPage(`${(await serve(p)).url.href}#/new`);
  const image = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 0xff]);

  expect(await page.getByLabel('Workflow').inputValue()).toBe('auto');
  await page.getByLabel('Task', { exact: true }).fill('Task');
  await page.getByLabel('Attach files').setInputFiles({ name: 'shot.png', mimeType: 'image/png', buffer: image });
  await page.getByLabel('Workflow').selectOption('quick');
  await page.getByRole('combobox', { name: /^Agent/ }).selectOption('codex');
  await page.getByLabel('Model').fill('small');
  await page.getByLabel('Cost cap').fill('$4');
  await page.getByLabel('Candidates').selectOption('2');
  await page.getByLabel('Rival agent').selectOption('claude');
  await page.button('Start task').click();

  await page.getByRole('row', { name: /1\. task-c2 claude yes/ }).waitFor();
  expect(fs.readFileSync(`${p.dir()}/_attachments/shot.png`)).toEqual(image);
  expect(read(p.dir(), '_events.jsonl')).toContain('"maxCostUsd":4');
  expect(p.calls().find(({ provider }) => provider === 'codex')!.argv).toContain('small');
  await page.link('Sessions').click();
  await page.link('Compare sessions of repo').click();
  for (const name of [/task-c1/, /task-c2/]) await page.getByRole('checkbox', { name }).check();
  await page.button('Compare').click();
  await page.getByRole('row', { name: /2\. task-c1 codex yes/ }).waitFor();
});

browserTest('an item is added paused, edited and run now, and a bad one is deleted', async () => {
  const p = project({ steps: [ask()] });
  const page = await openPage(`${(await serve(p)).url.href}#/backlog`);
  page.on('dialog', (dialog) => void dialog.accept());
  await page.button('Add item').click();
  await page.getByLabel('Task', { exact: true }).fill('Idea');
  await page.getByLabel('Attach files').setInputFiles({ name: 'a.log', mimeType: '', buffer: Buffer.from('trace') });
  await page.button('Add paused').click();
  await page.button('Open idea').click();
  await page.sees('Attached: a.log');
  const box = page.getByLabel('The text of idea');
  await box.fill('---\npaused: true\npriority: high\n---\nA better idea');
  await page.button('Save').click();
  await page.sees(/idea\.md:3/);
  await box.fill('---\npaused: true\n---\nA better idea');
  await page.button('Save').click();
  await page.sees('idea is saved');
  expect(p.calls()).toEqual([]);
  await page.button('Run now idea').click();
  await page.getByRole('row', { name: /idea waiting/ }).waitFor();
  expect(read(p.dir('idea'), '_overview.md')).toContain('A better idea');
  expect(read(p.dir('idea'), '_attachments/a.log')).toBe('trace');

  writeFiles(p.sessions, { '_backlog/bad.md': '---\npriority: high\n---\nDo it\n' });
  await page.button('bad').click();
  await page.button('Delete').click();
  await page.button('Open idea').waitFor();
  expect(fs.existsSync(`${p.sessions}/_backlog/bad.md`)).toBe(false);
});

browserTest('with several sessions waiting, one form is open and the list is in reach', async () => {
  const p = project({ steps: [ask()] });
  for (const name of ['one', 'two', 'three']) {
    p.adopt('requirements', name);
    exits(await p.cli(['run', '--session', name]), 3);
  }
  const page = await openPage((await serve(p)).url.href, { viewport: { width: 1100, height: 900 } });
  await page.button('Answer three').waitFor();
  expect(await page.getByRole('radio', { name: 'localStorage' }).count()).toBe(1);
  expect((await page.getByRole('heading', { name: 'All sessions' }).boundingBox())!.y).toBeLessThan(900);
  await page.button('Answer three').click();
  await page.getByRole('article', { name: 'three' }).getByRole('radio', { name: 'localStorage' }).waitFor();
});
