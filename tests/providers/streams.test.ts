import fc from 'fast-check';
import { beforeEach, expect, test, vi } from 'vitest';
import type { Exit } from '../../src/process/supervise.ts';
import { PROVIDERS } from '../../src/providers/index.ts';
import { resumeTime } from '../../src/providers/limit.ts';
import { SEEDED } from '../support/expect.ts';
import { read, tempFolder } from '../support/project.ts';

const NOW = new Date('2026-12-20T05:30:00Z');

// The advice depends on how the agent is logged in, which must not be the developer's way.
beforeEach(() => {
  const logins = Object.keys(process.env).filter((name) => /^(ANTHROPIC|CLAUDE|CODEX)_/.test(name));
  for (const name of logins) vi.stubEnv(name, undefined);
  vi.stubEnv('HOME', tempFolder());
  return vi.unstubAllEnvs;
});

function replay(provider: string, lines: string[], exit: Partial<Exit> = { code: 1 }, stderr = '') {
  const reader = PROVIDERS[provider as keyof typeof PROVIDERS].reader();
  const actions = lines.flatMap((line) => reader.line(line).action ?? []);
  return { actions, ...reader.finish({ durationMs: 1, ...exit }, stderr, NOW) };
}
const fixture = (name: string, exit?: Partial<Exit>) =>
  replay(name.split('-')[0]!, read(import.meta.dirname, `../fixtures/streams/${name}.jsonl`).split('\n'), exit);

test.each([
  ['claude-success', 'finished'],
  ['claude-usage-allowed', 'finished'],
  ['claude-permission-denied', 'finished'],
  ['claude-two-results', 'finished'],
  ['claude-max-turns', 'outOfRoom'],
  ['claude-prompt-too-long', 'outOfRoom'],
  ['claude-budget', 'budget'],
  ['claude-usage-limit', 'limit'],
  ['claude-rate-limit', 'transient'],
  ['claude-overloaded', 'transient'],
  ['claude-sigterm', 'transient'],
  ['claude-sigint', 'transient'],
  ['codex-success', 'finished'],
  ['codex-context-window', 'outOfRoom'],
  ['codex-usage-limit', 'limit'],
  ['codex-usage-limit-dated', 'limit'],
  ['codex-rate-limit', 'transient'],
  ['codex-server-error', 'transient'],
  ['codex-offline', 'transient'],
])('%s ends as %s', (name, kind) => expect(fixture(name).ending.kind).toBe(kind));

test.each([
  ['claude-auth-error', /claude auth login/],
  ['claude-not-logged-in', /claude auth login/],
  ['claude-credit', /billing/],
  ['claude-unknown-model', /--model/],
  ['codex-auth-error', /codex login/],
  ['codex-quota', /billing settings/],
  ['codex-unknown-model', /CODEX_MODEL/],
])('%s needs a person, and names the fix', (name, fix) =>
  expect(fixture(name).ending).toEqual({ kind: 'fatal', cause: expect.stringMatching(fix) }),
);

test.each([
  ['Claude AI usage limit reached|1797753600', 'limit'],
  ['5-hour limit reached ∙ resets 1am', 'limit'],
  ['You’re out of extra usage · resets 4pm (UTC)', 'limit'],
  ["You've hit your weekly limit · resets Jan 15, 8am (Europe/Berlin)", 'limit'],
  ['Your limit will reset at 12am.', 'limit'],
  ['Server is temporarily limiting requests (not your usage limit)', 'transient'],
  ["You've hit your monthly usage limit", 'fatal'],
  ["You've hit your org's spend limit", 'fatal'],
  ['Usage was disabled by your admin', 'fatal'],
  ['Your workspace is out of credits', 'fatal'],
])('a failed run that says %j ends as %s', (result, kind) => {
  expect(replay('claude', [JSON.stringify({ type: 'result', is_error: true, result })]).ending.kind).toBe(kind);
  expect(replay('command', [result]).ending.kind).toBe(kind);
  expect(replay('claude', [JSON.stringify({ type: 'result', is_error: false, result })], { code: 0 }).ending.kind).toBe(
    'finished',
  );
  expect(replay('command', [result], { code: 0 }).ending.kind).toBe('finished');
});

test.each(['claude-rate-limit', 'claude-overloaded', 'codex-rate-limit', 'codex-server-error', 'codex-offline'])(
  '%s is an outage',
  (name) => expect(fixture(name).ending).toMatchObject({ outage: true }),
);

test('a cut-off is the ending, whatever is said after it, and is an outage only while the agent was retrying', () => {
  const result = JSON.stringify({ type: 'result', is_error: false, total_cost_usd: 0.8 });
  const retry = JSON.stringify({ type: 'system', subtype: 'api_retry', error_status: 529, error: 'server_error' });
  const { ending, usage } = replay('claude', [result], { code: 0, cutOff: 'total' }, 'ECONNREFUSED');
  expect([ending, usage.costUsd]).toEqual([{ kind: 'transient', cause: expect.stringContaining('timed out') }, 0.8]);
  expect(replay('claude', [retry, result], { cutOff: 'idle' }).ending).toMatchObject({ outage: true });
  expect(fixture('codex-offline', { cutOff: 'idle' }).ending).toMatchObject({ outage: true });
  expect(fixture('claude-sigint', { code: 0, cutOff: 'aborted' }).ending.kind).toBe('interrupted');
});

test.each(['claude', 'codex'] as const)("%s's command is open from its start to its result", (name) => {
  const reader = PROVIDERS[name].reader();
  const lines = read(import.meta.dirname, `../fixtures/streams/${name}-success.jsonl`).split('\n');
  const pulses = lines.flatMap((line) => reader.line(line).pulse ?? []);
  expect(pulses.join(' ')).toMatch(/^(work )*(command (work )+)+final$/);
});

test.each([
  [
    { ANTHROPIC_BASE_URL: 'https://llm.example.com/v1', ANTHROPIC_AUTH_TOKEN: 'x' },
    /gateway llm.example.com.*AUTH_TOKEN/,
  ],
  [{ CLAUDE_CODE_USE_BEDROCK: '1' }, /Amazon Bedrock credentials/],
  [{ CLAUDE_CODE_OAUTH_TOKEN: 'x' }, /claude setup-token/],
])('with %j, a refused login is not sent to claude auth login', (env, advice) => {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const { cause } = fixture('claude-auth-error').ending as { cause: string };
  expect([advice.test(cause), cause.includes('auth login')]).toEqual([true, false]);
});

test('a bad flag, which only stderr tells of, is not retried', () => {
  expect(replay('claude', [], { code: 1 }, "error: unknown option '--plugin-dir'").ending.kind).toBe('fatal');
  expect(replay('codex', [], { code: 2 }, "error: unexpected argument '--ephemeral' found").ending.kind).toBe('fatal');
});

test('cost, tokens, actions, denials and the reset are read', () => {
  expect(fixture('claude-success')).toMatchObject({
    usage: { costUsd: expect.closeTo(0.01828), inputTokens: 49_040, outputTokens: 150 },
    actions: ['Bash: echo hello > hello.txt && cat hello.txt', 'Write: /home/dev/session/notes.md', 'Done.'],
  });
  expect(fixture('codex-success').usage).toEqual({ costUsd: null, inputTokens: 10_500, outputTokens: 140 });
  expect(fixture('codex-success').actions[0]).toBe('Shell: echo hello > hello.txt && cat hello.txt');
  expect(fixture('claude-permission-denied').denied).toEqual(['Bash: git commit --allow-empty -m wip']);
  expect(fixture('claude-usage-limit').ending).toMatchObject({ resetAt: '2026-12-20T08:00:00.000Z' });
});

test('no stream makes a reader throw', () => {
  const types = fc.constantFrom(
    'assistant',
    'result',
    'system',
    'rate_limit_event',
    'item.completed',
    'turn.failed',
    'turn.completed',
    'error',
  );
  const fields = fc.dictionary(
    fc.constantFrom('message', 'item', 'usage', 'error', 'result', 'is_error', 'rate_limit_info', 'modelUsage'),
    fc.jsonValue(),
  );
  const line = fc.oneof(
    fc.string(),
    fc.tuple(types, fields).map(([type, rest]) => JSON.stringify({ type, ...rest })),
  );
  fc.assert(
    fc.property(fc.constantFrom('claude', 'codex', 'command'), fc.array(line), (provider, lines) =>
      Boolean(replay(provider, lines).ending.kind),
    ),
    SEEDED,
  );
});

test('a limit is slept out with a margin, and with backoff when its time is unknown or past', () => {
  const wait = (resetMs: number | undefined, earlier: number) =>
    resumeTime(
      resetMs === undefined ? undefined : new Date(1e6 + resetMs).toISOString(),
      { now: 1e6, earlier, jitter: 0.5 },
      { retryDelayMs: 5000, limitMarginMs: 30_000 },
    ) - 1e6;
  expect([wait(60_000, 0), wait(-1000, 0), wait(undefined, 0), wait(undefined, 1), wait(undefined, 9)]).toEqual([
    105_000, 30_000, 300_000, 600_000, 3_600_000,
  ]);
});
