import { expect, test } from 'vitest';
import { project, read, until } from '../support/project.ts';
import { ask, COMMIT, next, STOP } from '../support/steps.ts';
import { connected, WAIT } from './chat.ts';

const GATED = next(undefined, `while ! test -e "$D/go"; do sleep 0.1; test -d "$D" || exit; done; ${COMMIT}`);

/** A second project of the same user, with its own session `task`. */
function neighbour({ p, telegram }: Awaited<ReturnType<typeof connected>>, steps = [ask(), STOP]) {
  const other = project({ steps, env: { ...telegram.env, XDG_STATE_HOME: `${p.home}/.local/state` } });
  other.sh('mv repo shop; sed -i.old "s#/repo\\$#/shop#" .samocode; ln -s shop repo', other.root);
  return { ...other, ...other.adopt('requirements') };
}

test('sessions in several projects share one poller, which is handed over after an exit and after a kill', async () => {
  const setting = await connected('requirements', { steps: [ask(), ask(), STOP] });
  const { telegram, chat, p } = setting;
  const other = neighbour(setting);
  const second = p.adopt('requirements', 'second');
  const holder = p.start(WAIT);
  await chat.message(/task \(repo\) is waiting/);
  await until('the poller', telegram.isPolled);
  const runs = [p.start(['run', '--session', 'second', '--wait'])];
  const questions = [await chat.message(/second \(repo\) is waiting/)];
  runs.push(other.start(WAIT));
  questions.push(await chat.message(/task \(shop\) is waiting/));

  holder.child.kill('SIGKILL');
  await holder.ended;
  telegram.reply(questions[0]!, 'For the second');
  await runs[0]!.ended;
  // The session whose worker was killed can be answered too.
  telegram.reply(await chat.message(/task \(repo\) is waiting/), 'For the first');
  telegram.reply(questions[1]!, 'For the shop');
  await runs[1]!.ended;

  const answers = [setting.dir, second.dir, other.dir].map((dir) => read(dir, '_qa.md').match(/For the \w+/g));
  expect(answers).toEqual([['For the first'], ['For the second'], ['For the shop']]);
  expect(chat.all(/no longer open/)).toEqual([]);
  expect(telegram.state.conflicts).toBe(0);
});

test('a webhook is explained once, messages still go out, and replies arrive once it is gone', async () => {
  const { telegram, chat, p } = await connected('requirements', { steps: [ask(), STOP] });
  telegram.state.webhook = true;
  const run = p.start(WAIT);
  const question = await chat.message(/Where are tokens stored/);
  await until('a second try', () => telegram.requests.filter((method) => method === 'getUpdates').length > 1);
  telegram.state.webhook = false;
  telegram.reply(question, 'B');
  expect((await run.ended).out.match(/409.*webhook/g)).toHaveLength(1);
});

test("someone else's poller is explained", async () => {
  const { telegram, p } = await connected('requirements', { steps: [ask()] });
  const run = p.start(WAIT);
  await until('the poller', telegram.isPolled);
  await fetch(`${telegram.url}/bot${telegram.env.TELEGRAM_BOT_TOKEN}/getUpdates`, { method: 'POST' });
  await until('the warning', () => run.out.includes('Another program is reading'));
  expect((await p.status()).workerPid).toBe(run.child.pid);
});

test('/status and /stop work while a session is at work, in any project', async () => {
  const setting = await connected('implementation', { steps: [GATED] });
  const { telegram, chat, p } = setting;
  const other = neighbour(setting);
  await other.run();
  const run = p.start(WAIT);
  await until('the launch', () => p.calls().length);

  telegram.say('/status@dummy_bot');
  const { text } = await chat.message(/task \(repo\): running, implementation, iteration 4/);
  expect(text).toContain('task (shop): waiting, requirements');
  telegram.say('What now?');
  await chat.message(/\/status lists the sessions/);
  telegram.say('/stop');
  await chat.message(/Name the session/);
  telegram.say('/stop nothing');
  await chat.message(/There is no session nothing/);
  telegram.say('/stop task');
  expect((await chat.message(/Which one/)).text).toContain('/stop task (shop)');

  telegram.say('/stop task (shop)');
  await chat.message(/task is stopped/);
  expect((await other.status()).state).toBe('stopped');
  telegram.say('/stop task');
  await chat.message(/stops after this iteration/);
  p.sh(`touch '${p.agent}/go'`);
  expect((await run.ended).code).toBe(130);
  expect(p.calls()).toHaveLength(1);
});

test('a /stop from before the run does not stop it', async () => {
  const { telegram, chat, p } = await connected('requirements', { steps: [ask()] });
  await p.run();
  telegram.say('/stop task');
  const run = p.start(WAIT);
  await chat.message(/task was not running/);
  await until('the pause', async () => (await p.status()).state === 'waiting');
  telegram.say('/stop task', undefined, 3600);
  await chat.message(/task was not running/, 2);
  expect((await p.status()).workerPid).toBe(run.child.pid);
});
