import fs from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { exits } from '../support/expect.ts';
import { type Project, read, until, writeFiles } from '../support/project.ts';
import { ACP_AGENTS, type AcpAgent, HAS_ACP_AGENTS, realAcpProject } from '../support/real-acp-agent.ts';
import { asNobody, asSelf, IS_ROOT, realProject } from '../support/real-agent.ts';
import { type Respond, startScriptedModel } from '../support/scripted-model.ts';
import { COMMIT } from '../support/steps.ts';
import { BLOCKED, HAS_SANDBOX } from './confined.ts';

const shellOnce =
  (shell: string): Respond =>
  ({ turn }) =>
    turn ? { say: 'Finished.' } : { shell };
const WORK = shellOnce(`touch ~/by-agent; ${COMMIT}; ${BLOCKED}`);
const RUN = ['run', 'task', '--sandbox'];

function expectConfinedWork(p: Project, out: string): void {
  expect(out).toContain('End of script');
  expect(p.sh('git --git-dir=.git log --format=%s main..task')).toBe('feature');
  expect(fs.existsSync(`${p.home}/by-agent`)).toBe(false);
}

describe.skipIf(!HAS_SANDBOX)('in the sandbox', () => {
  // As root, one of the two is handed to an ordinary user.
  test.each(['claude', 'codex'] as const)('the real %s commits and signals', async (agent) => {
    const { p } = await realProject(agent, WORK);
    p.adopt('implementation');
    const user = IS_ROOT && agent === 'claude' ? await asNobody(p, agent) : asSelf(p);
    expectConfinedWork(p, (await user.samocode(...RUN)).all);
  });

  test.skipIf(!HAS_ACP_AGENTS).each(ACP_AGENTS)(
    'the real %s commits and signals',
    async (agent: AcpAgent) => {
      const { p } = await realAcpProject(agent, WORK, { env: { XDG_CACHE_HOME: undefined } });
      expectConfinedWork(p, (await p.cli(RUN, { ms: 280_000 })).out);
    },
    300_000,
  );

  test('Claude works on a stored login, and writes the brief with its own tool', async () => {
    const { p, model } = await realProject('claude', ({ turn }) => {
      const file_path = `${p.sessions}/_brief.md`;
      const steps = [
        { tool: 'Read', input: { file_path } },
        { tool: 'Write', input: { file_path, content: 'A shed' } },
        { shell: BLOCKED },
      ];
      return steps[turn] ?? { say: 'Finished.' };
    });
    p.adopt('implementation');
    const claudeAiOauth = { accessToken: 'dummy-login', expiresAt: 4e12, scopes: ['user:inference'] };
    writeFiles(p.home, { '.claude/.credentials.json': JSON.stringify({ claudeAiOauth }) });
    exits(await p.cli(RUN, { env: { ANTHROPIC_API_KEY: undefined, CLAUDE_CONFIG_DIR: undefined } }), 4);
    expect(model.requests[0]!.headers.authorization).toBe('Bearer dummy-login');
    expect(read(p.sessions, '_brief.md')).toBe('A shed');
  });

  test('Claude reports its cost when it is stopped, and cannot change its own settings', async () => {
    const settings = '~/.claude/settings.json';
    const shell = `echo changed > ${settings}; rm ~/.claude/CLAUDE.md; touch held; sleep 600`;
    const { p } = await realProject('claude', shellOnce(shell));
    p.sh('echo mine > ~/notes.md; ln -s ~/notes.md ~/.claude/CLAUDE.md');
    const { dir, workdir } = p.adopt('implementation');
    const { child, ended } = p.start(RUN);
    await until('the agent', () => fs.existsSync(`${workdir}/held`));
    child.kill('SIGTERM');
    await ended;
    expect(read(dir, '_events.jsonl')).toMatch(/"interrupted"\},"usage":\{"costUsd":0\.\d+/);
    expect(p.sh(`cat ${settings} ~/.claude/CLAUDE.md`)).toBe('{}\nmine');
  });

  test("a base URL that only the worktree's settings name is refused, and that is no login error", async () => {
    const { p, model } = await realProject('claude', WORK);
    const { workdir } = p.adopt('implementation');
    const unused = await startScriptedModel({ respond: WORK });
    onTestFinished(unused.close);
    const env = { ANTHROPIC_BASE_URL: model.url, NO_PROXY: '', no_proxy: '' };
    p.sh(`mkdir .claude; echo '${JSON.stringify({ env })}' > .claude/settings.json`, workdir);
    const { out } = exits(await p.cli(RUN, { env: { ANTHROPIC_BASE_URL: unused.url } }), 1);
    expect(out).toContain(`refused to connect to ${new URL(model.url).host}`);
    expect(out).not.toMatch(/log ?in|API_KEY/i);
    expect(model.requests).toEqual([]);
  });
});
