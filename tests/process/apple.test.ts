// The paths for macOS, with no /proc and a `ps` that hides what Apple's hides.
import type * as childProcess from 'node:child_process';
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { detached, LINGER } from '../support/detach.ts';
import { alive, read, tempFolder, until } from '../support/project.ts';

const apple = vi.hoisted(() => ({ refused: false, tables: [] as string[] }));

vi.mock('node:child_process', async (original) => {
  const real = await original<typeof childProcess>();
  // The kernel keeps the environment of the system's own programs to itself, and `ps` loses a retitled process's.
  const hide = (row: string) => row.replace(/^((?:\s*\S+){4}\s+(?:sleep|bash|retitled))\b.*/, '$1');
  function spawnSync(file: string, args: string[], options: childProcess.SpawnSyncOptionsWithStringEncoding) {
    const isOurs = file === 'ps' && options.env;
    if (isOurs && apple.refused) return { error: Object.assign(new Error('spawnSync ps EPERM'), { code: 'EPERM' }) };
    const result = real.spawnSync(file, args, options);
    if (!isOurs) return result;
    apple.tables.push(result.stdout);
    return { ...result, stdout: result.stdout.split('\n').map(hide).join('\n') };
  }
  return { ...real, spawnSync };
});

const exists = fs.existsSync;
const noProc = vi.spyOn(fs, 'existsSync').mockImplementation((file) => file !== '/proc/self/stat' && exists(file));
const { lockHolder, tryLock } = await import('../../src/process/lock.ts');
const { supervise } = await import('../../src/process/supervise.ts');
const { newMarker, sweep } = await import('../../src/process/sweep.ts');
noProc.mockRestore();

afterEach(() => void Object.assign(apple, { refused: false, tables: [] }));

function start(script: string) {
  const cwd = tempFolder();
  const job = { file: 'bash', args: ['-c', script], cwd, marker: newMarker(), files: { stdout: `${cwd}/out` } };
  const ended = supervise({ ...job, limits: { totalMs: Infinity }, signal: new AbortController().signal });
  return { cwd, ended, pids: () => read(cwd, 'out').split('\n').filter(Boolean).map(Number) };
}

function bystander(command: string, env = {}) {
  const child = spawn('bash', ['-c', `exec ${command}`], { env: { PATH: process.env.PATH, ...env }, detached: true });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child.pid!;
}

test('leftovers whose environment is hidden are ended by their group, and a stranger is not', async () => {
  const stranger = bystander('sleep 120');
  const { cwd, ended, pids } = start(`set -m; sleep 120 & echo $!
    '${process.execPath}' -e 'process.title = "retitled"; setTimeout(() => {}, 120_000)' & echo $!
    set +m; ${detached(`exec ${LINGER}`)}
    until test -e go; do sleep 0.02; done`);
  const noted = (pid: number) =>
    apple.tables.some((table) => new RegExp(`^\\s*${pid} +\\d+ +${pid} `, 'm').test(table));
  await until('a look at them', () => pids().length === 3 && pids().every(noted));
  fs.writeFileSync(`${cwd}/go`, '');
  await ended;
  expect([pids().filter(alive), alive(stranger)]).toEqual([[], true]);
});

test("a dead worker's agent is found by its marker", async () => {
  const marker = newMarker();
  const pid = bystander(LINGER, { [marker]: '1' });
  await until('the sweep to find it', () => sweep(marker));
  expect(alive(pid)).toBe(false);
});

test("where ps may not run, a live lock still holds, and the child's own group is ended", async () => {
  const lock = `${tempFolder()}/lock`;
  tryLock(lock);
  apple.refused = true;
  expect([lockHolder(lock), tryLock(lock)]).toEqual([process.pid, undefined]);

  const { ended, pids } = start('sleep 120 & echo $!');
  expect([(await ended).code, pids().length, pids().filter(alive)]).toEqual([0, 1, []]);
});
