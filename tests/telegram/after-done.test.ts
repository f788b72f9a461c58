import fs from 'node:fs';
import { expect, test } from 'vitest';
import { exits } from '../support/expect.ts';
import { ghTest, github } from '../support/github.ts';
import { project, read, until, writeFiles } from '../support/project.ts';
import { ask, COMMIT, DONE, next, STOP } from '../support/steps.ts';
import { buttonOf, connected, WAIT } from './chat.ts';

const WORK = [next('testing', COMMIT), DONE];
const TWICE = { steps: [...WORK, ...WORK], config: 'CHECK_TEST=true', env: { SAMOCODE_PROOF: 'basic' } };

ghTest('under serve, a reply to the done message is a follow-up, and Ship ships only what it told of', async () => {
  const { telegram, chat, p, workdir } = await connected('implementation', TWICE);
  const hub = await github(p);
  exits(await p.run('--workflow', 'quick'), 0);
  const first = await chat.message(/is done/);
  expect([first.buttons, first.text]).toEqual([[], expect.stringContaining('Nothing is listening')]);

  p.start(['serve', '--port', '0']);
  const ship = await until('the button', () => buttonOf(first, /Ship/));
  telegram.reply(first, 'Thanks! 👍');
  await chat.message(/Nothing was started/);
  telegram.reply(first, 'Use a $(friendlier) message');
  await chat.message(/follow-up for task \(repo\) has started/);
  const second = await chat.message(/is done/, 2);
  expect(p.calls()[2]!.prompt).toContain('Use a $(friendlier) message');
  expect(await chat.press(first, ship)).toContain('has changed since');

  writeFiles(workdir, { 'loose.txt': '' });
  await chat.press(second, /Ship/);
  await chat.message(/was not shipped.*loose\.txt/s);
  fs.rmSync(`${workdir}/loose.txt`);
  await chat.press(second, /Ship/);
  await chat.message(/is shipped.*Pull request: \S+\/pull\/1/s);
  await until('the button to go', () => second.buttons.length === 0);
  expect(await chat.press(second, ship)).toMatch(/shipped already: \S+\/pull\/1/);
  expect([hub.pulls.length, p.calls().length]).toEqual([1, 4]);
});

test('with no serve, a follow-up names its command, and a worker queues /new', async () => {
  const { telegram, chat, p, dir } = await connected('implementation', { ...TWICE, steps: [...WORK, ask(), STOP] });
  exits(await p.run('--workflow', 'quick'), 0);
  p.adopt('requirements', 'other');
  p.start(WAIT.with(2, 'other'));
  await chat.message(/other \(repo\) is waiting/);
  telegram.reply(await chat.message(/is done/), 'One more thing');
  expect((await chat.message(/has not started/)).text).toContain(`samocode run --session ${dir}`);
  expect(await p.status()).toMatchObject({ state: 'stopped', reason: expect.stringContaining('follow-up') });

  telegram.say('/new Fix: the `login`\n---\npaused: true');
  telegram.say('/new Fix the login');
  await chat.message(/Queued fix-the-login-2 in repo/);
  expect(read(p.sessions, '_backlog/fix-the-login.md')).toContain('Fix: the `login`\n---\npaused: true');

  const shop = project({ env: { HOME: p.home } });
  shop.sh('mv repo shop; sed -i.old "s#/repo\\$#/shop#" .samocode', shop.root);
  exits(await shop.cli(['new', 'first']), 0);
  telegram.say('/new Add a cart');
  await chat.message(/Nothing was queued.*\/new shop: TEXT/s);
  telegram.say('/new Shop: Add a cart');
  await chat.message(/Queued add-a-cart in shop/);
  expect(read(shop.sessions, '_backlog/add-a-cart.md')).toMatch(/---\nAdd a cart\n$/);
});
