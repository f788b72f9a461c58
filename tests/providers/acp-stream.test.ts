import { beforeEach, expect, test, vi } from 'vitest';
import type { ProviderName } from '../../src/config/values.ts';
import type { Exit } from '../../src/process/supervise.ts';
import { PROVIDERS } from '../../src/providers/index.ts';
import { tempFolder, writeFiles } from '../support/project.ts';

beforeEach(() => {
  const theirs = /^(ANTHROPIC|CLAUDE|CODEX|OPENAI|GEMINI|GOOGLE|OPENCODE|COPILOT|GH|GITHUB|XDG)_/;
  for (const name of Object.keys(process.env)) if (theirs.test(name)) vi.stubEnv(name, undefined);
  vi.stubEnv('HOME', tempFolder());
  return vi.unstubAllEnvs;
});

const update = (sessionUpdate: string, fields: object) => ({ type: 'update', update: { sessionUpdate, ...fields } });
const says = (text: string) => update('agent_message_chunk', { content: { type: 'text', text } });
const result = (stopReason = 'end_turn') => ({ type: 'result', stopReason });
const error = (code: number, message: string) => ({ type: 'error', code, message });

function replay(name: ProviderName, lines: object[], exit: Partial<Exit> = { code: 0 }, stderr = '') {
  const reader = PROVIDERS[name].reader();
  const readings = [{ type: 'greeted' }, ...lines].map((line) => reader.line(JSON.stringify(line))).slice(1);
  return { readings, ...reader.finish({ durationMs: 1, ...exit }, stderr, new Date('2026-12-20T05:30:00Z')) };
}

const fatal = (advice: string) => ({ kind: 'fatal', cause: expect.stringContaining(advice) });
const COPILOT_QUOTA =
  'Error: Failed to get response from the AI model. Last error: 429 You exceeded your current quota.';

test.each<[ProviderName, object[], object]>([
  ['gemini', [says('The usage limit is documented.'), result()], { kind: 'finished' }],
  ['gemini', [result()], { kind: 'transient' }],
  ['gemini', [says('So'), result('max_tokens')], { kind: 'outOfRoom' }],
  ['gemini', [says('No.'), result('refusal')], { kind: 'transient' }],
  ['gemini', [says('So'), result('cancelled')], { kind: 'transient' }],
  ['gemini', [error(-32000, 'Gemini API key is missing or not configured.')], fatal('GEMINI_API_KEY')],
  ['gemini', [error(429, 'Rate limit exceeded. Try again later.')], { outage: true }],
  ['gemini', [error(503, 'Try later.')], { outage: true }],
  [
    'gemini',
    [error(429, 'You have exhausted your capacity on this model. Your quota will reset after 2h30m0s.')],
    { kind: 'limit', resetAt: '2026-12-20T08:00:00.000Z' },
  ],
  ['opencode', [error(-32603, 'Internal error: You exceeded your current quota.')], fatal('Add credit')],
  ['opencode', [{ type: 'ready', noModels: true }, error(-32603, 'OpenCode service failure')], fatal('auth login')],
  ['opencode', [{ type: 'ready', model: 'a/b' }, error(-32603, 'OpenCode service failure')], { kind: 'transient' }],
  ['copilot', [error(-32000, 'Authentication required')], fatal('copilot login')],
  ['copilot', [says('Working.'), says(COPILOT_QUOTA), result()], fatal('Add credit')],
  ['copilot', [says('Error: Could not connect to local model provider.'), result()], { outage: true }],
  ['copilot', [says('Error: '), says('the usage limit test failed.'), result()], { kind: 'finished' }],
  ['copilot', [says(COPILOT_QUOTA), says('That was the message.'), result()], { kind: 'finished' }],
  ['acp', [{ type: 'gone', signal: 'SIGKILL' }], { kind: 'transient', cause: expect.stringContaining('SIGKILL') }],
])('%s: %j ends as %j', (name, lines, ending) => expect(replay(name, lines).ending).toMatchObject(ending));

test('an agent that is cut off while it waits for its provider has met a limit or an outage', () => {
  const logged = (reason: string) => `level=ERROR message="stream error" small=false error.error="${reason}"`;
  const idle = (reason: string) => replay('opencode', [result()], { cutOff: 'idle' }, logged(reason)).ending;
  expect(idle(String.raw`AI_APICallError: \"Pro\": usage limit reached`).kind).toBe('limit');
  expect(idle('AI_APICallError: Too Many Requests')).toMatchObject({ outage: true });
  expect(idle('AI_APICallError: Unauthorized').kind).toBe('transient');
  const retry = says('Info: Request failed due to a transient API error. Retrying...');
  const { readings, ending } = replay('copilot', [retry], { cutOff: 'total' });
  expect([readings[0]!.pulse, ending]).toEqual(['noise', expect.objectContaining({ outage: true })]);
});

test('a command is open until its end, and each action is shown once', () => {
  const call = (fields: object) => update('tool_call_update', { toolCallId: 'a', ...fields });
  const { readings } = replay('opencode', [
    ...['I will ', 'test it.', ' Now.'].map(says),
    call({ kind: 'execute', status: 'in_progress', title: 'Tests', rawInput: { command: 'npm test' } }),
    call({ status: 'in_progress' }),
    call({ status: 'completed', title: 'Tests' }),
    says('Green'),
    result(),
  ]);
  expect(readings.map(({ pulse }) => pulse).join(' ')).toBe('work work work command command work work final');
  expect(readings.flatMap(({ action }) => action ?? [])).toEqual(['I will test it.', 'Shell: npm test', 'Green']);
});

test('each provider names its hosts, a configured one included, and its state', () => {
  const [home, project] = [process.env.HOME!, tempFolder()];
  writeFiles(home, {
    '.codex/config.toml': 'model_provider = "a"\n[model_providers.a]\nbase_url = "https://codex.example.com/v1"',
    '.gemini/.env': 'GOOGLE_GEMINI_BASE_URL=https://gemini.example.com',
    '.config/opencode/opencode.jsonc': '{\n// "baseURL": "https://old.example.com"\n"baseURL": "{env:GATEWAY}/v1"}',
  });
  vi.stubEnv('GATEWAY', 'https://opencode.example.com');
  vi.stubEnv('ANTHROPIC_BASE_URL', 'https://claude.example.com');
  vi.stubEnv('COPILOT_PROVIDER_BASE_URL', 'https://copilot.example.com');
  for (const name of ['claude', 'codex', 'gemini', 'opencode', 'copilot'] as const) {
    const { hosts, state } = PROVIDERS[name].needs(project);
    expect(hosts.filter((host) => host.includes('example'))).toEqual([`${name}.example.com`]);
    expect(state[0]).toBe(`${home}/${name === 'opencode' ? '.config/' : '.'}${name}`);
  }
  const { hosts } = PROVIDERS.opencode.needs(project, 'anthropic/claude');
  expect([hosts.includes('api.anthropic.com'), hosts.includes('api.openai.com')]).toEqual([true, false]);
});
