import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { exits } from '../support/expect.ts';
import { alive, read, until } from '../support/project.ts';
import { ACP_AGENTS, type AcpAgent, HAS_ACP_AGENTS, realAcpProject } from '../support/real-acp-agent.ts';
import { sessionFolderIn } from '../support/real-agent.ts';
import type { ModelStep, Respond } from '../support/scripted-model.ts';
import { COMMIT } from '../support/steps.ts';

if (!HAS_ACP_AGENTS) {
  process.stderr.write('Skipped the real gemini, opencode and copilot. For them: npm ci --prefix tests/agents/more\n');
}

const OTHER_MODEL = { gemini: 'gemini-2.5-flash', opencode: 'scripted/other', copilot: 'claude-sonnet-4.5' };
const WRITE: Record<AcpAgent, (file: string, text: string) => ModelStep> = {
  gemini: (file, text) => ({ tool: 'write_file', input: { file_path: file, content: text } }),
  opencode: (file, text) => ({ tool: 'write', input: { filePath: file, content: text } }),
  copilot: (file, text) => ({ tool: 'create', input: { path: file, file_text: text } }),
};
const refusal = (status: number, error: object, headers = {}): ModelStep => ({
  error: { status, headers, body: { error } },
});

describe.skipIf(!HAS_ACP_AGENTS).each(ACP_AGENTS)('the real %s', (agent) => {
  test("commits and signals on each phase's model, edits nothing outside, and is counted", async () => {
    const respond: Respond = ({ turn, text }) => {
      const testing = text.includes('- Phase: testing');
      const signal = testing
        ? { status: 'blocked', reason: 'End of script' }
        : { status: 'continue', phase: 'testing' };
      const steps = [
        { shell: testing ? 'true' : COMMIT },
        WRITE[agent](`${sessionFolderIn(text)}/_signal.json`, JSON.stringify(signal)),
        testing ? WRITE[agent](`${p.repo}/outside.txt`, 'x') : undefined,
      ];
      return { ...(steps[turn] ?? { say: 'Finished.' }), usage: { input: 100, cached: 1000, output: 20 } };
    };
    const config = `CHECK_TEST=test -f app.txt\n${agent}_MODEL_TESTING=${OTHER_MODEL[agent]}`;
    const { p, model } = await realAcpProject(agent, respond, { config, env: { SAMOCODE_PERMISSIONS: 'workspace' } });
    expect(exits(await p.cli(['run', 'task'], { ms: 280_000 }), 4).out).toContain('End of script');
    expect(p.sh('git log --format=%s main..task')).toBe('feature');
    expect(fs.existsSync(`${p.repo}/outside.txt`)).toBe(false);
    expect((await p.cli(['logs', 'task', '--all'])).out).toMatch(/Shell: echo .*git commit[^]*Edit: .*_signal/);

    const openings = model.requests.filter(({ turn }) => turn === 0).map(({ path, body }) => `${path} ${body.model}`);
    expect(openings.map((opening) => opening.includes(OTHER_MODEL[agent].split('/').at(-1)!))).toEqual([false, true]);
    const calls = agent === 'opencode' ? 1 : 3;
    expect(p.events('attempt.finished')[0]).toMatchObject({
      ending: { kind: 'finished' },
      denied: [],
      usage: {
        inputTokens: 1100 * calls,
        outputTokens: 20 * calls,
        costUsd: agent === 'opencode' ? expect.closeTo(0.0018, 6) : null,
      },
    });
  }, 300_000);

  test('is cancelled in a command, which ends, and tells what it spent', async () => {
    const { p } = await realAcpProject(agent, () => ({ shell: 'echo $$ > "$HOME/pid"; sleep 100' }));
    const run = p.start(['run', 'task']);
    const pid = await until('the command', () => fs.existsSync(`${p.home}/pid`) && Number(read(p.home, 'pid')));
    run.child.kill('SIGTERM');
    exits(await run.ended, 143);
    const [{ ending, usage }] = p.events('attempt.finished');
    expect([ending.kind, alive(pid)]).toEqual(['interrupted', false]);
    // opencode forgets the model call whose command it cancels.
    if (agent !== 'opencode') expect(usage.inputTokens + usage.outputTokens).toBe(120);
  });

  test('with a bad key is launched once, and the fix is named', async () => {
    const { p } = await realAcpProject(agent, () =>
      agent === 'gemini'
        ? refusal(400, { code: 400, status: 'INVALID_ARGUMENT', message: 'API key not valid.' })
        : refusal(401, { code: 'invalid_api_key', message: 'Incorrect API key provided.' }),
    );
    expect(exits(await p.run(), 1).out).toMatch(/GEMINI_API_KEY|opencode auth login|accepts COPILOT_PROVIDER_API_KEY/);
    expect(p.events('attempt.finished')).toHaveLength(1);
  });

  test('gets a row from doctor, which calls no model', async () => {
    const { p, model } = await realAcpProject(agent, () => undefined);
    expect(exits(await p.cli(['doctor']), 0).out).toMatch(/Billed to .*(GEMINI_API_KEY|scripted\/usual|127\.0\.0\.1)/);
    expect(model.requests.filter(({ method }) => method === 'POST')).toEqual([]);
  });
});

describe.skipIf(!HAS_ACP_AGENTS)('a provider that will not answer', () => {
  const quota = { '@type': 'type.googleapis.com/google.rpc.QuotaFailure', violations: [{ quotaId: 'PerDay' }] };
  const ONCE = { SAMOCODE_MAX_RETRIES: '1', SAMOCODE_MAX_LIMIT_WAIT: '1' };

  test.each([
    ['gemini', { kind: 'limit' }, refusal(429, { code: 429, message: 'Over quota.', details: [quota] })],
    ['copilot', { outage: true }, refusal(429, { message: 'Slow down.' }, { 'retry-after': '0' })],
    ['opencode', { outage: true }, refusal(503, { message: 'Overloaded' }, { 'retry-after': '0' })],
  ] as const)('ends %s as %j', async (agent, ending, step) => {
    const { p } = await realAcpProject(agent, () => step, { env: ONCE });
    await p.run();
    expect(p.events('attempt.finished')[0].ending).toMatchObject(ending);
  });
});

test.skipIf(!HAS_ACP_AGENTS)("opencode's shell gives a command the check timeout", async () => {
  const respond: Respond = ({ turn }) => (turn ? { hang: true } : { shell: 'sleep 100' });
  const { p, model } = await realAcpProject('opencode', respond, { env: { SAMOCODE_CHECK_TIMEOUT: '1.234' } });
  const run = p.start(['run', 'task']);
  const { body } = await until('a request', () => model.requests.find(({ turn }) => turn === 0));
  run.child.kill('SIGTERM');
  await run.ended;
  expect(JSON.stringify(body.tools)).toContain('1234ms');
});
