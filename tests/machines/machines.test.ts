import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ACT, BY_NAME } from '../backlog/queue.ts';
import { alive, read, until, writeFiles } from '../support/project.ts';
import { fleet, HAS_REDIS, PASSWORD } from './fleet.ts';

/** The first launch commits and goes on. Any later one stays at work until it is released. */
const STEP_THEN_HOLD = `test -e step.txt || { touch step.txt; git add -A; git commit -qm step
  echo '{"status":"continue"}' > "$S/_signal.json"; exit; }; ${ACT.hold}`;

describe.skipIf(!HAS_REDIS)('several machines', () => {
  test('a question frees the runner, and an answer and a note reach it', async () => {
    const f = await fleet({ a: 'ship: true', b: 'after: a' }, { env: { NOTIFY_CMD: 'cat >> "$HOME/told"' } });
    writeFiles(f.sessions, { '_brief.md': 'The brief' });
    f.act(
      'a',
      `${ACT.askOnce}; cp "$S/../_brief.md" "$D/brief"; test -e "$D/go-a" || { ${ACT.hold}; ${ACT.keepGoing}; }`,
    );
    await f.startRedis();
    const runner = f.runner('east');
    const first = await f.backlogRun();
    expect(first.out).toContain('Anyone who can read the repository');
    expect([first.code, f.statusOf('a')?.machine, f.remoteRefs()]).toEqual([3, 'east', '']);
    expect(JSON.parse(read(f.home, 'told').split('\n')[0]!)).toMatchObject({ event: 'question' });

    expect((await f.cli(['answer', 'a', 'Q1=B'])).out).toMatch(
      /runner with: samocode backlog run.*\n.*run --session a/,
    );
    const run = f.startRun();
    const { prompt, env } = await f.launch('a', 2);
    expect(prompt).toContain('localStorage');
    expect((await f.cli(['status', 'a'])).out).toMatch(/running.*Machine +east/s);
    await f.cli(['note', 'a', 'Mind the gap']);
    await until('the note to arrive', () => read(env.SAMOCODE_SESSION_DIR!, '_events.jsonl').includes('Mind the gap'));
    f.release('a');
    expect((await f.launch('a', 3)).prompt).toContain('Mind the gap');
    expect((await run.ended).code).toBe(0);

    expect(f.statusOf('b')).toMatchObject({ state: 'done', verified: true, machine: 'east' });
    expect(read(f.statusOf('b')!.workdir!, 'made-by-a')).toBe('a\n');
    expect(f.sh('git -C ../origin.git show a:made-by-a')).toBe('a');
    expect((await f.cli(['status', 'a'])).out).not.toContain('too late');
    expect([read(f.agent, 'brief'), fs.existsSync(`${f.home}/east/told`)]).toEqual(['The brief', false]);
    expect(JSON.stringify([f.calls(), run.out, runner.out, read(f.dir('a'), '_events.jsonl')])).not.toContain(PASSWORD);
    await until('the runner to clear up', () => f.sh('git branch', `${f.home}/east/repo`) === '* main');
  });

  test('a runner that was replaced while paused publishes nothing, and a lost queue is rebuilt', async () => {
    const f = await fleet({ a: '' });
    f.act('a', STEP_THEN_HOLD);
    await f.startRedis();
    const east = f.runner('east');
    const run = f.startRun();
    await f.launch('a', 2);
    east.child.kill('SIGSTOP');
    // Its worker ends the iteration, and has a commit to publish.
    f.release('a');
    await until('the commit', () => f.sh('git log -1 --format=%s a', `${f.home}/east/repo`) === 'a');
    fs.rmSync(`${f.agent}/go-a`);
    await f.killRedis();
    await until('the message', () => run.out.includes('does not answer'));
    await f.startRedis();
    f.runner('west');
    await f.launch('a', 3);
    east.child.kill('SIGCONT');
    await until('east to give up', () => east.out.includes('left, because'));
    f.release('a');
    expect((await run.ended).code).toBe(0);
    expect(f.statusOf('a')).toMatchObject({ machine: 'west', iteration: 2 });
    expect(f.sh('git log --format=%s a')).toBe('a\nstep\nstart');
  });

  test('work waits for the remote and for a runner, and a stop reaches it wherever it is', async () => {
    const f = await fleet({ a: '' });
    f.act('a', STEP_THEN_HOLD);
    await f.startRedis();
    f.sh('mv ../origin.git ../away.git');
    const run = f.startRun();
    await until('the message', () => run.out.includes('Could not fetch from the remote origin'));
    expect((await f.cli(['doctor'])).out).toMatch(/problem +queue +Could not/);
    f.sh('mv ../away.git ../origin.git');
    await until('the message', () => run.out.includes('No runner is up'));
    await f.cli(['stop', 'a']);
    expect([(await run.ended).code, f.stateOf('a'), f.remoteRefs()]).toEqual([3, 'stopped', '']);

    f.runner('east');
    const again = f.startRun();
    const { pid } = await f.launch('a', 2);
    expect((await f.cli(['doctor'])).out).toMatch(/ok +queue .* 1 runner up.*\nok +queue .*takes leased pushes/);
    // With nothing left here to follow the session, the stop has to find its own way.
    again.child.kill('SIGKILL');
    await again.ended;
    process.kill(f.statusOf('a')!.workerPid!, 'SIGKILL');
    await f.reaches('a', 'crashed');
    await f.cli(['stop', 'a', '--now']);
    await f.reaches('a', 'stopped');
    expect([alive(pid), f.sh('git log --format=%s a')]).toEqual([false, 'step\nstart']);
  });

  test('a usage limit frees the runner, and the cost cap of serve holds', async () => {
    const limit = {
      events: [{ type: 'rate_limit_event', rate_limit_info: { status: 'rejected', resetsAt: '+600' } }],
      error: "You've hit your limit",
    };
    const f = await fleet(
      { a: 'provider: claude' },
      { steps: [{ ...BY_NAME, cost: 0.6 }, { ...BY_NAME, cost: 0.6 }, limit] },
    );
    f.act('a', ACT.keepGoing);
    await f.startRedis();
    const runner = f.runner('east');
    const serve = f.start(['serve', '--port', '0', '--max-cost', '1']);
    await until('the cap', () => serve.out.includes('reached the cost cap of $1.00'));
    expect([f.calls().length, f.statusOf('a')?.costUsd]).toEqual([2, 1.2]);
    serve.child.kill('SIGTERM');
    await serve.ended;

    f.startRun();
    const { ppid } = await f.launch('a', 3);
    await until('the runner to let go', () => runner.out.includes('put back until its usage limit ends'));
    await f.reaches('a', 'limited');
    expect(alive(ppid)).toBe(false);
  });
});
