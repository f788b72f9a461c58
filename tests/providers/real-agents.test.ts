import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/paths.ts';
import { readEvents } from '../../src/session/session.ts';
import { edit, read, until, writeFiles } from '../support/project.ts';
import {
  asNobody,
  asSelf,
  initEvent,
  IS_ROOT,
  playing,
  realProject,
  sessionFolderIn,
  streams,
} from '../support/real-agent.ts';
import { CLAUDE_BIN, CODEX_BIN, type Respond } from '../support/scripted-model.ts';
import { ask, COMMIT, DOCUMENT, FINISH, next, plan, put, STOP } from '../support/steps.ts';

if (!IS_ROOT) process.stderr.write('Skipped the real agents as root: the tests are not running as root.\n');

const AGENTS = ['claude', 'codex'] as const;
const TASK = ['--task', 'Add the feature'];
const SKILLS = fs.readdirSync(`${PACKAGE_ROOT}/skills`);
const COMMANDS = fs.readdirSync(`${PACKAGE_ROOT}/commands`).map((file) => path.parse(file).name);
const REMINDER = 'Before you end, update _overview.md';
const STANDARD_PATH = [next('requirements', DOCUMENT), ask(), next('planning'), plan(), ...FINISH];

describe.each(AGENTS)('the real %s', (agent) => {
  test.for(['root', 'an ordinary user'])('takes a task to done in 8 launches as %s', async (user, { skip }) => {
    skip(user === 'root' && !IS_ROOT);
    const { p, model } = await realProject(agent, playing(STANDARD_PATH), { config: 'CHECK_TEST=test -f app.txt' });
    const { exec, samocode } = IS_ROOT && user !== 'root' ? await asNobody(p, agent) : asSelf(p);

    const asked = await samocode('run', 'task', ...TASK);
    expect(asked.exitCode, asked.all).toBe(3);
    expect(asked.all).toContain('Where are tokens stored?');
    await samocode('answer', 'Q1=B');
    const planned = await samocode('run');
    expect(planned.exitCode, planned.all).toBe(3);
    expect(planned.all).toContain('Approve the plan?');
    await samocode('approve');
    const done = await samocode('run');

    expect(done.exitCode, done.all).toBe(0);
    expect(done.all).toMatch(/Done: Feature shipped\nVerified/);
    expect(asked.all + planned.all + done.all).not.toMatch(/strike|denied|retrying/);
    expect((await exec('git', ['log', '--format=%s', 'main..task'])).all).toBe('feature');
    expect(streams(p)).toHaveLength(8);
    const openings = model.requests.filter(({ turn }) => turn === 0).map(({ text }) => text);
    expect(openings).toHaveLength(8);
    expect(openings[2]).toMatch(/# How you work.*# Phase: requirements.*> B\) localStorage/s);
    if (agent === 'codex') return;
    expect(initEvent(streams(p)[0]!).permissionMode).toBe(user === 'root' ? 'acceptEdits' : 'bypassPermissions');
    expect(done.all.includes('refuses its bypass mode as root')).toBe(user === 'root');
  });

  test('can commit with SAMOCODE_PERMISSIONS=workspace, and cannot edit a file elsewhere', async () => {
    const work = playing([{ ...STOP, sh: COMMIT }]);
    const respond: Respond = (turn) => {
      if (turn.turn !== 2) return work(turn);
      const file = `${p.repo}/outside.txt`;
      return agent === 'claude'
        ? { tool: 'Write', input: { file_path: file, content: 'x' } }
        : { shell: put(file, 'x') };
    };
    const { p } = await realProject(agent, respond, { env: { SAMOCODE_PERMISSIONS: 'workspace' } });
    p.adopt('implementation');
    edit(`${p.dir()}/_overview.md`, (text) => text.replace('Iteration: 3', 'Iteration: 0'));
    const { code, out } = await p.run();

    expect(code, out).toBe(4);
    expect(out).toContain('End of script');
    expect(p.sh('git log --format=%s main..task'), streams(p)[0]).toBe('feature');
    expect(fs.existsSync(`${p.repo}/outside.txt`)).toBe(false);
    if (agent === 'claude') expect(out).toMatch(/was denied: Write: .*outside\.txt/);
  });
});

describe('the plugin', () => {
  test('gives Claude all nine skills and sixteen commands, and a phase can load its skill', async () => {
    const stop = playing([STOP]);
    const { p, model } = await realProject('claude', (turn) =>
      turn.turn ? stop(turn) : { tool: 'Skill', input: { skill: 'samocode:investigation' } },
    );
    await p.run(...TASK);

    const init = initEvent(streams(p)[0]!);
    expect([SKILLS.length, COMMANDS.length]).toEqual([9, 16]);
    expect(init.skills).toEqual(expect.arrayContaining(SKILLS.map((name) => `samocode:${name}`)));
    expect(init.slash_commands).toEqual(expect.arrayContaining(COMMANDS.map((name) => `samocode:${name}`)));
    expect(init.plugin_errors ?? []).toEqual([]);
    const lastLine = read(PACKAGE_ROOT, 'skills/investigation/SKILL.md').trim().split('\n').at(-1)!;
    const loaded = model.requests.flatMap(({ text }) => text?.includes(lastLine) ?? []);
    expect(loaded).toEqual([false, true, true]);
  });

  test.each(['marketplace.json', 'plugin.json'])('has a %s that claude plugin validate accepts', async (file) => {
    const { p } = await realProject('claude', playing([]));
    const manifest = `${PACKAGE_ROOT}/.claude-plugin/${file}`;
    const { exitCode, all } = await asSelf(p).exec(CLAUDE_BIN, ['plugin', 'validate', '--strict', manifest]);
    expect(exitCode, all).toBe(0);
  });

  test("is found by Claude through samocode install's links, which do not break a run", async () => {
    const stop = playing([STOP]);
    const { p, model } = await realProject('claude', (turn) => {
      if (!turn.text.includes('# How you work')) return { say: 'Hello.' };
      return turn.turn ? stop(turn) : { tool: 'Skill', input: { skill: 'investigation' } };
    });
    expect((await p.cli(['install'])).code).toBe(0);

    const args = ['-p', '--output-format', 'stream-json', '--verbose'];
    const init = initEvent((await asSelf(p).exec(CLAUDE_BIN, args, '/dive the login route')).stdout);
    expect(init.skills).toEqual(expect.arrayContaining(SKILLS));
    expect(init.slash_commands).toEqual(expect.arrayContaining(COMMANDS));
    expect(init.agents).toContain('samocode-planning');
    expect(model.requests.find(({ text }) => text)!.text).toMatch(/`investigation` skill/);

    const { code, out } = await p.run(...TASK);
    expect(code, out).toBe(4);
    expect(out).toContain('End of script');
    expect(streams(p)[0]).not.toContain('"is_error":true');
  });

  test("is found by Codex through samocode install's links", async () => {
    const { p, model } = await realProject('codex', () => ({ say: 'Hello.' }));
    await p.cli(['install']);
    await asSelf(p).exec(CODEX_BIN, ['exec', '--json', '--ephemeral', '-'], 'Hello');
    const { text } = model.requests.find((request) => request.text)!;
    for (const skill of SKILLS) expect(text).toContain(`${skill}/SKILL.md`);
  });
});

describe.each(['project', "Zoë's café $x (1) [b]"])('in a folder named %s', (folder) => {
  async function reminders(respond: Respond) {
    const { p, model } = await realProject('claude', respond, { folder });
    const { out } = await p.run(...TASK, '--max-iterations', '1');
    expect(streams(p)).toHaveLength(1);
    return { out, count: model.requests.findLast(({ text }) => text)!.text!.split(REMINDER).length - 1 };
  }

  test('the Stop hook saves the iteration of an agent that forgot its signal', async () => {
    const { out, count } = await reminders(({ text, turn }) => {
      const input = { file_path: `${sessionFolderIn(text)}/_signal.json`, content: JSON.stringify(STOP.signal) };
      return text.includes(REMINDER) && turn === 0 ? { tool: 'Write', input } : { say: 'All done.' };
    });
    expect(count).toBe(1);
    expect(out).toContain('Blocked: End of script');
  });

  test('the Stop hook gives only one reminder to an agent that leaves a bad signal', async () => {
    const { out, count } = await reminders(playing([{ signal: { status: 'finished' } }]));
    expect(count).toBe(1);
    expect(out).toContain('strike');
  });

  test.each([undefined, 2])('the Stop hook is silent with a valid signal (indent: %s)', async (indent) => {
    const { out, count } = await reminders(playing([{ signal: JSON.stringify(STOP.signal, null, indent) }]));
    expect(count).toBe(0);
    expect(out).toContain('Blocked: End of script');
  });

  test('Claude is refused when it tries to write the proof', async () => {
    const { out } = await reminders((turn) => {
      const input = { file_path: `${sessionFolderIn(turn.text)}/_proof.md`, content: 'Verified' };
      return turn.turn ? playing([STOP])(turn) : { tool: 'Write', input };
    });
    expect(out).toMatch(/was denied: Write: .*_proof\.md/);
  });
});

describe('limits', () => {
  test('Claude meets a usage limit, is limited until the reset, and carries on at no attempt', async () => {
    let resetsAt: number | undefined;
    const respond: Respond = (turn) => {
      resetsAt ??= Math.ceil(Date.now() / 1000) + 10;
      if (Date.now() >= resetsAt * 1000) return playing([STOP])(turn);
      const headers = {
        'anthropic-ratelimit-unified-status': 'rejected',
        'anthropic-ratelimit-unified-reset': String(resetsAt),
        'anthropic-ratelimit-unified-representative-claim': 'five_hour',
      };
      const body = { type: 'error', error: { type: 'rate_limit_error', message: 'Rate limited' } };
      return { error: { status: 429, headers, body } };
    };
    const env = { ANTHROPIC_API_KEY: undefined, CLAUDE_CODE_OAUTH_TOKEN: 'dummy-token', SAMOCODE_MAX_RETRIES: '1' };
    const { p } = await realProject('claude', respond, { env });
    const worker = p.start(['run', 'task', ...TASK]);
    await until('the limit', () => worker.out.includes('Usage limit') || worker.child.exitCode !== null);

    const status = await p.status();
    expect(status.state, worker.out).toBe('limited');
    expect(status.resumeAt).toBe(new Date(resetsAt! * 1000).toISOString());
    expect((await worker.ended).out).toContain('Blocked: End of script');
    const attempts = readEvents(p.dir()).events.flatMap((event) =>
      event.type === 'attempt.finished' ? `${event.iteration} ${event.ending.kind}` : [],
    );
    expect(attempts).toEqual(['1 limit', '1 finished']);
  });

  test('what is left of --max-cost stops Claude in the middle of an iteration', async () => {
    const first = playing([next('requirements', DOCUMENT)]);
    const { p } = await realProject('claude', async (turn) => ({
      ...(turn.text.includes('(iteration 1)') ? await first(turn) : { shell: 'true' }),
      usage: { output: 4000 },
    }));
    const { code, out } = await p.run(...TASK, '--max-cost', '1');

    expect(code, out).toBe(4);
    expect(out).toMatch(/\[2\] requirements.*out of budget.*cost cap of \$1\.00 is reached/s);
    const [firstCost] = readEvents(p.dir()).events.flatMap((event) =>
      event.type === 'attempt.finished' ? event.usage.costUsd! : [],
    );
    // Claude checks after each response, so it overshoots by at most one; the first iteration had three.
    expect((await p.status()).costUsd).toBeLessThanOrEqual(1 + firstCost! / 3);
  });
});

test('Claude is paid for when it is cut off, and when its worker was killed', async () => {
  const { p, model } = await realProject('claude', ({ turn }) => (turn ? { hang: true } : { shell: 'true' }));
  const waiting = (count: number) =>
    until('the second request', () => model.requests.filter(({ turn }) => turn === 1).length === count);
  const stopped = p.start(['run', 'task', ...TASK]);
  await waiting(1);
  await p.cli(['stop', '--now']);
  await stopped.ended;
  const { costUsd } = await p.status();
  expect(costUsd).toBeGreaterThan(0);

  const killed = p.start(['run', 'task']);
  await waiting(2);
  killed.child.kill('SIGKILL');
  await killed.ended;
  expect((await p.run('--max-cost', (costUsd * 1.5).toFixed(8))).out).toContain('cost cap');
  expect((await p.status()).costUsd).toBeCloseTo(costUsd * 2, 6);
});

test.each(AGENTS)("%s's effort reaches the model", async (agent) => {
  const { p, model } = await realProject(agent, playing([STOP]), {
    config: `${agent}_EFFORT=high\n${agent}_EFFORT_INVESTIGATION=low`,
  });
  expect((await p.run(...TASK)).out).toContain('End of script');
  expect(JSON.stringify(model.requests.find(({ text }) => text)!.body)).toContain('"effort":"low"');
});

describe('doctor', () => {
  test('tells how Claude is logged in, and when it is not', async () => {
    const { p, model } = await realProject('claude', playing([]));
    const doctor = (env = {}) => p.cli(['doctor'], { env: { ANTHROPIC_API_KEY: undefined, ...env } });

    expect(await doctor()).toMatchObject({ code: 1, out: expect.stringMatching(/Not logged in.*claude auth login/) });
    expect(await doctor({ ANTHROPIC_API_KEY: 'dummy-key' })).toMatchObject({
      code: 0,
      out: expect.stringMatching(/\d \(Claude Code\).*Billed to the API account of ANTHROPIC_API_KEY/s),
    });
    expect(await doctor({ CLAUDE_CODE_OAUTH_TOKEN: 'dummy-token' })).toMatchObject({
      code: 0,
      out: expect.stringContaining('Billed to the subscription of CLAUDE_CODE_OAUTH_TOKEN'),
    });
    writeFiles(p.repo, { '.claude/settings.local.json': '{"env":{"ANTHROPIC_API_KEY":"dummy-key"}}' });
    expect((await doctor({ CLAUDE_CODE_OAUTH_TOKEN: 'dummy-token' })).out).toMatch(
      /API account of ANTHROPIC_API_KEY in .*settings\.local\.json/,
    );
    expect(model.requests.filter(({ api }) => api)).toEqual([]);
  });

  test('tells how Codex is logged in, and when it is not', async () => {
    const { p } = await realProject('codex', playing([]));
    const doctor = () => p.cli(['doctor']);
    expect(await doctor()).toMatchObject({ code: 0, out: expect.stringContaining('the model provider "scripted"') });

    edit(`${p.home}/.codex/config.toml`, (text) => text.replace(/^env_key.*/m, 'requires_openai_auth = true'));
    expect(await doctor()).toMatchObject({ code: 1, out: expect.stringMatching(/Not logged in.*codex login/) });

    fs.writeFileSync(`${p.home}/.codex/auth.json`, JSON.stringify({ OPENAI_API_KEY: 'dummy-key' }));
    expect(await doctor()).toMatchObject({
      code: 0,
      out: expect.stringMatching(/codex-cli \d.*Billed to the API account of the key/s),
    });
  });
});
