import { expect, test } from 'vitest';
import { compose } from '../../src/telegram/compose.ts';
import { NotifyCommand } from '../../src/telegram/notify-command.ts';
import { project, read, tempFolder } from '../support/project.ts';
import { ask, STOP } from '../support/steps.ts';
import { connected } from './chat.ts';

const RECORD = { NOTIFY_CMD: 'cat >> events' };
const events = (dir: string) =>
  read(dir, 'events')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test('with no Telegram, the command hears of a question once, and then of the stop', async () => {
  const p = project({ steps: [ask(), STOP], env: RECORD });
  const { dir } = p.adopt('requirements');
  await p.run();
  await p.run();
  await p.cli(['answer', 'task', 'Q1=A']);
  await p.run();
  expect(events(p.home)).toMatchObject([
    { event: 'question', session: 'task', project: 'repo', dir, text: expect.stringContaining('tokens stored') },
    { event: 'blocked', text: expect.stringContaining('is blocked') },
  ]);
});

test('a command that fails only warns, and Telegram still gets the message', async () => {
  const env = { NOTIFY_CMD: 'echo no route >&2; exit 7' };
  const { chat, p } = await connected('requirements', { steps: [ask()], env });
  expect(await p.run()).toMatchObject({ code: 3, out: expect.stringContaining('exited with code 7: no route') });
  expect(chat.all(/tokens stored/)).toHaveLength(1);
});

test("the backlog's summary reaches the command", async () => {
  const p = project({ env: RECORD });
  await p.cli(['backlog', 'add', 'feature', '--task', 'Add the feature']);
  await p.cli(['backlog', 'run']);
  expect(events(p.home).at(-1)).toMatchObject({ event: 'backlog', text: expect.stringContaining('0 of 1 done') });
});

test('long text arrives as one object, and a command that hangs is ended once', async () => {
  const dir = tempFolder();
  const warnings: string[] = [];
  const text = `$(exit 1) "quoted"\n${'line\n'.repeat(2000)}end`;
  const working = new NotifyCommand(`cat >> '${dir}/events'`, (warning) => warnings.push(warning));
  working.send(compose(text));
  await working.close();
  expect(events(dir)).toEqual([{ event: 'backlog', text }]);

  const hanging = new NotifyCommand('sleep 600', (warning) => warnings.push(warning), 100);
  for (const word of ['one', 'two', 'three']) hanging.send(compose(word));
  await hanging.close();
  expect(warnings).toEqual([expect.stringMatching(/^NOTIFY_CMD timed out.*not run for 2 more/)]);
});
