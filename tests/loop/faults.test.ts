import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { detached, LINGER } from '../support/detach.ts';
import { exits, HOLD, working } from '../support/expect.ts';
import { alive, COMMAND, read, until, writeFiles } from '../support/project.ts';
import { COMMIT, DOCUMENT, DONE, next, STOP } from '../support/steps.ts';

const STRAY = `${detached(`exec ${LINGER}`)} >> "$D/pids"`;
const RUN = ['run', '--session', 'task'];
const limited = (resetsAt: string) => ({
  events: [{ type: 'rate_limit_event', rate_limit_info: { status: 'rejected', resetsAt } }],
  error: 'Some new wording',
});

describe('strikes and caps', () => {
  test('three bad signals in a row block, each explained, and running again starts afresh', async () => {
    const p = working({
      steps: [{ sh: COMMIT }, { sh: COMMIT, signal: '{oops' }, next('planning', COMMIT), { sh: COMMIT }, STOP],
    });
    fs.writeFileSync(`${p.dir}/_signal.json`, JSON.stringify(STOP.signal));
    expect(exits(await p.run(), 4).out).toMatch(/3 strikes in a row.*"planning" is not allowed/);
    expect(exits(await p.run(), 4).out).toContain('End of script');
    expect(
      p
        .calls()
        .slice(1, 3)
        .map(({ prompt }) => /missing from the session|\{oops/.exec(prompt)?.[0]),
    ).toEqual(['missing from the session', '{oops']);
    expect(read(p.dir, '_overview.md')).toContain('Blocked: yes');
  });

  test('overview edits and empty commits are no progress; documents and code are', async () => {
    const idle = next(undefined, 'echo $$ >> "$S/_overview.md"; git commit -q --allow-empty -m nothing');
    const p = working({
      steps: [idle, idle, next(undefined, DOCUMENT), idle, idle, next(undefined, 'echo $$ > loose'), idle],
    });
    expect(exits(await p.run(), 4).out).toContain('No progress');
    expect(p.calls()).toHaveLength(9);
  });

  test('a phase has a cap, and so has a run', async () => {
    const p = working({ steps: [next(undefined, DOCUMENT)] }, 'done');
    expect(exits(await p.run(), 4).out).toContain('cap of 3 iterations');
    exits(await p.run('--max-iterations', '1'), 4);
    expect(p.calls()).toHaveLength(4);
  });
});

describe('endings', () => {
  test('a transient failure is retried as the same iteration, which is told, and its cost counts', async () => {
    const p = working({ steps: [{ sh: 'touch half', error: 'API Error: 529 Overloaded', cost: 0.5 }, STOP] });
    exits(await p.run(), 4);
    expect(p.calls().map(({ env }) => env.SAMOCODE_ITERATION)).toEqual(['4', '4']);
    expect(p.calls()[1]!.prompt).toMatch(/cut short.*529 Overloaded/);
    expect([p.sh('git ls-tree --name-only task half'), (await p.status()).costUsd]).toEqual(['half', 0.51]);
    expect(fs.readdirSync(`${p.dir}/_logs`).filter((name) => name.endsWith('.jsonl'))).toHaveLength(2);
  });

  test('attempts run out with exit 1 and the cause', async () => {
    const p = working({ steps: [{ fixture: 'claude-overloaded', exit: 1 }], env: { SAMOCODE_MAX_RETRIES: '3' } });
    expect(exits(await p.run(), 1).out).toMatch(/Gave up after 3 attempts.*529[^]*samocode run --session task/);
    expect([p.calls().length, (await p.status()).state]).toEqual([3, 'failed']);
  });

  test('a billing error is not retried', async () => {
    const p = working({ steps: [{ fixture: 'claude-credit', exit: 1 }] });
    expect(exits(await p.run(), 1).out).toContain('Credit balance is too low');
    expect(p.calls()).toHaveLength(1);
  });

  test('out of turns starts the next iteration with a smaller step, at no strike', async () => {
    const outOfTurns = { sh: COMMIT, fixture: 'claude-max-turns', exit: 1 };
    const p = working({ steps: [outOfTurns, outOfTurns, outOfTurns, STOP] });
    expect(exits(await p.run(), 4).out).toContain('End of script');
    expect(p.calls()[3]).toMatchObject({
      prompt: expect.stringContaining('smaller step'),
      env: { SAMOCODE_ITERATION: '7' },
    });
  });

  test.each([
    ['fails', { error: 'API Error: 500' }, {}],
    ['hangs after its result', { hang: 'after' as const }, { SAMOCODE_EXIT_GRACE: '0.2' }],
    ['goes silent', { hang: 'before' as const }, { SAMOCODE_IDLE_TIMEOUT: '4' }],
  ])('a valid signal stands if the child then %s', async (_, ending, env) => {
    const p = working({ steps: [{ ...DONE, ...ending, sh: STRAY }], env }, 'done');
    exits(await p.run(), 0);
    expect([p.calls()[0]!.pid, ...p.strays()].filter(alive)).toEqual([]);
  });

  test('a timeout is a failed attempt', async () => {
    const p = working({ steps: [{ hang: 'before' }], env: { SAMOCODE_MAX_RETRIES: '1' } });
    expect(exits(await p.run('--timeout', '0.5'), 1).out).toContain('timed out');
  });

  test('a Claude that was kept from its bypass mode is launched once, and the fix is named', async () => {
    const p = working({ steps: [{ events: [{ type: 'system', subtype: 'init', permissionMode: 'default' }] }] });
    expect(exits(await p.run(), 1).out).toContain('SAMOCODE_PERMISSIONS=workspace');
    expect(p.calls()).toHaveLength(1);
  });

  test('denied tool calls are shown', async () => {
    const p = working({ steps: [{ ...STOP, fixture: 'claude-permission-denied' }] });
    expect((await p.run()).out).toContain('denied: Bash: git commit');
  });

  test("the agent's text puts no control sequence on the terminal", async () => {
    const p = working({ steps: [{ say: 'a\x1b[2Jb', signal: { status: 'blocked', reason: 'c\x1b]0;x\x07d\x9b2J' } }] });
    const outputs = [
      await p.run(),
      ...(await Promise.all([['status'], ['status', '--json'], ['logs'], ['wait']].map((args) => p.cli(args)))),
    ];
    expect(outputs.map(({ out }) => /[^\P{Cc}\n]/u.test(out))).toEqual([false, false, false, false, false]);
    expect(outputs[3]!.out).toMatch(/ab[^]*cd/);
  });
});

describe('a usage limit', () => {
  test('is slept out at no attempt', async () => {
    const p = working({ steps: [limited('+1'), limited('+1'), DONE], env: { SAMOCODE_MAX_RETRIES: '1' } }, 'done');
    exits(await p.run(), 0);
    expect(p.calls()[1]!.at).toBeGreaterThanOrEqual(Date.parse(p.events('attempt.finished')[0].resumeAt));
  });

  test('shows as limited until its reset, and a stop ends the sleep', async () => {
    const p = working({ steps: [limited('+3600')] });
    const run = p.start(RUN);
    const status = await until('the sleep', async () => (await p.status()).resumeAt && p.status());
    expect(status).toMatchObject({ state: 'limited', resumeAt: p.events('attempt.finished')[0].ending.resetAt });
    exits(await p.cli(['stop']), 0);
    exits(await run.ended, 130);
  });

  test('hands over to the fallback provider', async () => {
    const p = working({
      steps: [limited('+3600'), next('testing', COMMIT), DONE],
      env: { SAMOCODE_FALLBACK_PROVIDER: 'codex' },
    });
    exits(await p.run(), 0);
    expect(p.calls().map(({ provider }) => provider)).toEqual(['claude', 'codex', 'codex']);
  });

  test('that ends too late blocks and names the time', async () => {
    const p = working({ steps: [{ error: 'You’ve hit your usage limit. Try again at Jul 23rd, 2099 4:15 AM.' }] });
    expect(exits(await p.run('--provider', 'codex'), 4).out).toContain('until 2099-07-23 04:15');
  });
});

describe('stopping', () => {
  const busy = async () => {
    const p = working({ steps: [next('testing', `${STRAY}; touch "$D/held"; ${HOLD}; ${COMMIT}`), STOP] });
    const run = p.start(RUN);
    await until('the agent', () => fs.existsSync(`${p.agent}/held`));
    return { p, run };
  };

  test.each(['SIGINT', 'stop'])('%s lets the iteration finish', async (how) => {
    const { p, run } = await busy();
    if (how === 'SIGINT') run.child.kill('SIGINT');
    else exits(await p.cli(['stop', 'task']), 0);
    await until('the notice', () => /Finishing this|Stopping after/.test(run.out));
    p.sh(`touch ${p.agent}/go`);
    exits(await run.ended, 130);
    expect([p.calls().length, await p.status()]).toMatchObject([1, { state: 'stopped', phase: 'testing' }]);
  });

  test.each([
    ['SIGINT twice', 130],
    ['stop --now', 130],
    ['SIGTERM', 143],
    ['SIGHUP', 143],
  ])('%s stops at once', async (how, code) => {
    const { p, run } = await busy();
    if (how === 'stop --now') exits(await p.cli(['stop', '--now']), 0);
    else run.child.kill(how.split(' ')[0] as NodeJS.Signals);
    if (how === 'SIGINT twice') await until('the notice', () => run.out.includes('again') && run.child.kill('SIGINT'));
    exits(await run.ended, code);
    expect([p.calls()[0]!.pid, ...p.strays()].filter(alive)).toEqual([]);
    expect(await p.status()).toMatchObject({ state: 'stopped', phase: 'implementation' });
  });
});

describe('the folder', () => {
  test.each([
    ['deleted', 'rm "$S/_overview.md"'],
    ['emptied', ': > "$S/_overview.md"'],
    ['overwritten', 'echo my notes > "$S/_overview.md"'],
  ])('an overview that was %s is restored', async (_, sh) => {
    const p = working({ steps: [next('testing', `${COMMIT}; ${sh}`), STOP] });
    expect(exits(await p.run(), 4).out).toContain('restored');
    p.sh(`S=${p.dir}; ${sh}`);
    exits(await p.run(), 4);
    expect(
      p
        .calls()
        .slice(1)
        .map(({ prompt, env }) => [env.SAMOCODE_PHASE, prompt.includes('Add the feature.')]),
    ).toEqual([
      ['testing', true],
      ['testing', true],
    ]);
  });

  test('a half-written event loses nothing', async () => {
    const p = working();
    await p.run();
    fs.appendFileSync(`${p.dir}/_events.jsonl`, '{"v":1,"at":"2026-');
    expect((await p.status()).state).toBe('blocked');
    exits(await p.run(), 4);
    expect([p.events('run.started').length, (await p.status()).costUsd]).toEqual([2, 0.02]);
  });

  test.skipIf(!fs.existsSync('/dev/full'))(
    'a full disk is a clear stop, and the session goes on afterwards',
    async () => {
      // Writes to /dev/full fail as on a full disk. The link takes the place of the worker's next temporary file.
      const p = working({
        steps: [
          next('testing', `${COMMIT}; ln -s /dev/full "$S/._overview.md.$(ls "$S/.worker.lock" | cut -d- -f1).tmp"`),
          STOP,
        ],
      });
      const { out } = exits(await p.run(), 1);
      expect(out).toContain('The disk is full');
      expect(out).not.toMatch(/\n\s+at /);
      exits(await p.run(), 4);
      expect(p.sh('git log -1 --format=%s task')).toBe('feature');
    },
  );
});

test('the machine is kept awake while the agent works, and only then', async () => {
  const p = working({ steps: [{ ...STOP, sh: 'until test -s "$D/pids"; do sleep 0.05; done' }] });
  fs.chmodSync(
    `${writeFiles(`${p.top}/bin`, { caffeinate: `#!/bin/sh\necho $$ >> ${p.agent}/pids\nexec "$2"` })}/caffeinate`,
    0o755,
  );
  exits(await p.cli(RUN, { env: { PATH: `${p.top}/bin:${process.env.PATH}` } }), 4);
  expect(p.strays()).toHaveLength(1);
  await until('the inhibitor to end', () => !alive(p.strays()[0]!));
});

test.skipIf(process.platform !== 'linux')('where systemd may not block sleep, it blocks idling', async () => {
  const p = working({
    steps: [{ ...STOP, sh: 'until grep -q "only idle sleep" "$S/_events.jsonl"; do sleep 0.05; done' }],
  });
  const script = `#!/bin/sh\ncase $1 in *sleep) exit 1;; esac\necho $1 > ${p.agent}/held\nexec cat`;
  fs.chmodSync(`${writeFiles(`${p.top}/bin`, { 'systemd-inhibit': script })}/systemd-inhibit`, 0o755);
  const { out } = exits(await p.cli(RUN, { env: { PATH: `${p.top}/bin:${process.env.PATH}` } }), 4);
  expect([read(p.agent, 'held'), out]).toEqual(['--what=idle\n', expect.stringContaining('only idle sleep')]);
});

test('a reader that goes away does not take the worker with it', () => {
  const p = working({ steps: [next('testing', COMMIT), DONE] });
  p.sh(`${COMMAND.join(' ')} run --session task 2>&1 | true`);
  expect(p.events('run.stopped')).toMatchObject([{ state: 'done' }]);
});
