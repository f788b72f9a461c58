import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { shellQuote } from '../../src/base/text.ts';
import { exits, working } from '../support/expect.ts';
import { read, until } from '../support/project.ts';
import { put, STOP } from '../support/steps.ts';

const STAND_IN = path.join(import.meta.dirname, '../support/stand-in-agent.acp.mjs');
const SIGNAL = put('$SAMOCODE_SESSION_DIR/_signal.json', JSON.stringify(STOP.signal));
const SAYS = { sessionUpdate: 'agent_message_chunk', content: { type: 'text', text: 'Done.' } };
const SPENT = { inputTokens: 100, outputTokens: 20, totalTokens: 120 };

const playing = (turn: object, env = {}, config = '') =>
  working({
    config,
    env: {
      SAMOCODE_PROVIDER: 'acp',
      SAMOCODE_ACP_COMMAND: [process.execPath, STAND_IN].map(shellQuote).join(' '),
      SAMOCODE_MAX_RETRIES: '1',
      ACP_TURN: JSON.stringify(turn),
      ...env,
    },
  });

test("any agent can take over at a limit, on the phase's model, and its price counts", async () => {
  const price = { sessionUpdate: 'usage_update', used: 1, size: 2, cost: { amount: 0.25, currency: 'USD' } };
  const p = playing(
    { sh: `echo $MODEL > "$HOME/model"; ${SIGNAL}`, updates: [SAYS, price], result: { usage: SPENT } },
    { SAMOCODE_PROVIDER: 'command', SAMOCODE_COMMAND: 'echo Usage limit reached, try again in 2 hours; exit 1' },
    'SAMOCODE_FALLBACK_PROVIDER=acp\nSAMOCODE_ACP_MODEL_IMPLEMENTATION=large',
  );
  expect(exits(await p.run(), 4).out).toContain('End of script');
  expect(read(p.home, 'model')).toBe('large\n');
  expect(p.events('attempt.finished')).toMatchObject([
    { provider: 'command', ending: { kind: 'limit' } },
    { provider: 'acp', ending: { kind: 'finished' }, usage: { costUsd: 0.25, inputTokens: 100, outputTokens: 20 } },
  ]);
});

test('an agent that is stopped is asked to cancel, and what it spent is recorded', async () => {
  const p = playing({ sh: 'touch "$HOME/busy"', hang: true, result: { stopReason: 'cancelled', usage: SPENT } });
  const run = p.start(['run', 'task']);
  await until('the turn', () => fs.existsSync(`${p.home}/busy`));
  run.child.kill('SIGTERM');
  exits(await run.ended, 143);
  expect(p.events('attempt.finished')[0].usage.inputTokens).toBe(100);
});

test.each([
  ['full', ['allow_once', 'allow_once', 'reject_once', 'allow_once']],
  ['workspace', ['allow_once', 'reject_once', 'reject_once', 'allow_once']],
])('with %s permissions, its questions are answered %j', async (permissions, answers) => {
  const p = playing({}, { SAMOCODE_PERMISSIONS: permissions });
  const call = (kind: string, file: string) => ({ toolCallId: file, kind, locations: [{ path: file }] });
  const files = [`${p.dir}/notes.md`, `${p.repo}/app.txt`, `${p.dir}/_events.jsonl`];
  const asks = [...files.map((file) => call('edit', file)), call('read', `${p.repo}/app.txt`)];
  p.env.ACP_TURN = JSON.stringify({ sh: SIGNAL, asks, updates: [SAYS] });
  expect((await p.run()).out).toMatch(/denied: .*Edit: /);
  expect(read(p.home, 'answers').trim().split('\n')).toEqual(answers);
});

test.each([
  [{ exit: 0 }, {}, /exited in the middle of its turn/],
  [{ refuse: { code: -32000, message: 'Who are you?' } }, {}, /Who are you\? Log in to the program/],
  [{}, { SAMOCODE_ACP_MODEL: 'huge' }, /It offers: small, large.*SAMOCODE_ACP_MODEL/],
  [{}, { SAMOCODE_ACP_COMMAND: 'echo Usage: agent PROMPT' }, /does not speak the Agent Client Protocol. Fix SAMOCODE/],
  [{}, { SAMOCODE_ACP_COMMAND: './no-such-agent' }, /code 127.*Set SAMOCODE_ACP_COMMAND/],
])('%j with %j fails, and says why', async (turn, env, words) => {
  expect(exits(await playing(turn, env).run(), 1).out).toMatch(words);
});

test('doctor opens a session, and tells when it cannot', async () => {
  const p = playing({ sh: 'touch "$HOME/prompted"' });
  expect(exits(await p.cli(['doctor']), 0).out).toContain('stand-in 1.0 opens a session');
  expect(p.sh('ls "$HOME"')).not.toContain('prompted');
  const env = { ACP_TURN: JSON.stringify({ refuse: { code: -32000, message: 'Authentication required' } }) };
  expect(exits(await p.cli(['doctor'], { env }), 1).out).toContain('Log in to the program');
});
