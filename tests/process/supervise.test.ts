import { spawn } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { type Job, supervise } from '../../src/process/supervise.ts';
import { newMarker } from '../../src/process/sweep.ts';
import { Timers } from '../../src/process/timers.ts';
import { detached, LINGER } from '../support/detach.ts';
import { alive, read, tempFolder } from '../support/project.ts';

function job(script: string, more: Partial<Job> = {}): Job {
  const cwd = tempFolder();
  return {
    file: 'bash',
    args: ['-c', script],
    cwd,
    marker: newMarker(),
    files: { stdout: `${cwd}/out` },
    limits: { totalMs: Infinity },
    signal: new AbortController().signal,
    ...more,
  };
}

function bystander(env = {}) {
  const child = spawn('sleep', ['300'], { env: { PATH: process.env.PATH, ...env }, detached: true });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child.pid!;
}

test('after a success nothing it started is left, and nothing else is touched', async () => {
  const strangers = [bystander(), bystander({ [newMarker()]: '1' })];
  const work = job(`sleep 300 & echo $!
    ${detached(`trap "" TERM; touch ready; exec ${LINGER}`)}
    env -i sleep 300 & echo $!
    until test -e ready; do sleep 0.01; done`);
  expect(await supervise(work)).toMatchObject({ code: 0, cutOff: undefined });
  const pids = read(work.files.stdout).trim().split('\n').map(Number);
  expect([pids.length, pids.filter(alive), strangers.filter(alive)]).toEqual([3, [], strangers]);
});

test('a line too long to hold is skipped, and a last one with no end is kept', async () => {
  const lines: string[] = [];
  await supervise(
    job('echo one; head -c 5000000 /dev/zero; echo; printf two', { onLine: (line) => void lines.push(line) }),
  );
  expect(lines).toEqual(['one', 'two']);
});

test('noise does not keep a child from being idle', async () => {
  const work = job('while :; do echo beat; sleep 0.02; done', {
    limits: { totalMs: Infinity, idleMs: 300 },
    onLine: () => 'noise',
  });
  expect((await supervise(work)).cutOff).toBe('idle');
});

test('a program that is not there is a value, not a throw', async () => {
  expect((await supervise(job('', { file: '/no/such/program' }))).launchError).toMatch(/ENOENT/);
});

test('a child that is cut off hears SIGINT first, and its last words are read', async () => {
  const [lines, stop] = [[] as string[], new AbortController()];
  const work = job('trap "echo paid; exit 0" INT; echo ready; while :; do sleep 0.05; done', {
    interruptFirst: true,
    signal: stop.signal,
    onLine(line) {
      lines.push(line);
      stop.abort();
      return 'work';
    },
  });
  expect([(await supervise(work)).cutOff, lines]).toEqual(['aborted', ['ready', 'paid']]);
});

test('a variable can be removed, and the queue is never passed on', async () => {
  const work = job('echo ${HOME-none} ${SAMOCODE_QUEUE-none}', {
    env: { HOME: undefined, SAMOCODE_QUEUE: 'redis://x' },
  });
  await supervise(work);
  expect(read(work.files.stdout)).toBe('none none\n');
});

test('a running command is under its own timeout, and not the idle one', () => {
  const timers = new Timers({ totalMs: Infinity, idleMs: 500, commandMs: 2000 }, 0);
  const at = (now: number) => (timers.advance(now), timers.expired());
  timers.observe('command');
  expect([at(1000), at(2000)]).toEqual([undefined, 'command']);
  timers.observe('work');
  expect(at(2500)).toBe('idle');
});

test("a laptop's sleep counts toward no timer", () => {
  const timers = new Timers({ totalMs: 5000, idleMs: 3000 }, 0);
  for (const now of [1000, 3_601_000, 3_602_000]) timers.advance(now);
  expect([timers.awakeMs, timers.expired()]).toEqual([2000, undefined]);
  timers.advance(3_603_000);
  expect(timers.expired()).toBe('idle');
});

test('the grace starts at the result, and only real work takes it back', () => {
  const expiry = (after: 'work' | undefined) => {
    const timers = new Timers({ totalMs: Infinity, graceMs: 1000 }, 0);
    timers.observe('final');
    timers.observe(after);
    timers.advance(1000);
    return timers.expired();
  };
  expect([expiry(undefined), expiry('work')]).toEqual(['grace', undefined]);
});
