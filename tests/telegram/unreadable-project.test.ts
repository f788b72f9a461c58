import fs from 'node:fs';
import { expect, test } from 'vitest';
import { until, writeFiles } from '../support/project.ts';
import { ask, STOP } from '../support/steps.ts';
import { connected } from './chat.ts';

test('serve names a project that it cannot read once, and looks after the others', async () => {
  const { telegram, chat, p } = await connected('requirements', { steps: [ask(), STOP] });
  await p.run();
  // A loop of links, because permissions do not bind root.
  const sessions = `${p.top}/loop`;
  fs.symlinkSync(sessions, sessions);
  writeFiles(`${p.home}/.local/state/samocode/projects`, { '0.json': JSON.stringify({ id: '0', sessions }) });
  const serve = p.start(['serve', '--port', '0']);
  telegram.say('/status');
  await chat.message(/task \(repo\): waiting/);
  telegram.reply(await chat.message(/Where are tokens stored/), 'A');
  await chat.message(/is blocked/);
  await until('the warning', () => serve.out.includes('is left out'));
  expect(serve.out.match(/loop is left out/g)).toHaveLength(1);
});
