import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { birthFromPs } from '../../src/process/identity.ts';
import { lockHolder, tryLock } from '../../src/process/lock.ts';
import { alive, read, tempFolder, until, writeFiles } from '../support/project.ts';

const LOCK_MODULE = new URL('../../src/process/lock.ts', import.meta.url).href;

function script(body: string) {
  const code = `import fs from 'node:fs'; import * as locks from '${LOCK_MODULE}'; ${body}`;
  const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', code], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

test('a paused holder keeps the lock, and a killed one frees it', async () => {
  const lock = `${tempFolder()}/lock`;
  const holder = script(`locks.tryLock('${lock}'); process.stdin.resume();`);
  await until('the lock', () => lockHolder(lock) === holder.pid);
  holder.kill('SIGSTOP');
  expect(tryLock(lock)).toBeUndefined();
  holder.kill('SIGKILL');
  await until('its end', () => !alive(holder.pid!));
  tryLock(lock);
  expect(lockHolder(lock)).toBe(process.pid);
});

test('a reused pid does not hold the lock', () => {
  const lock = writeFiles(`${tempFolder()}/lock`, { [`${process.ppid}-born-earlier`]: '' });
  expect(tryLock(lock)).toBeTypeOf('function');
});

test('racing processes never hold it together, also over a dead holder', async () => {
  const dir = writeFiles(tempFolder(), { count: '0', 'lock/999999-dead': '' });
  const add = `fs.writeFileSync('${dir}/count', String(Number(fs.readFileSync('${dir}/count', 'utf8')) + 1))`;
  const racers = Array.from({ length: 4 }, () =>
    script(
      `console.log('ready'); fs.readSync(0, Buffer.alloc(1)); for (let i = 0; i < 100; i++) locks.withLockSync('${dir}/lock', () => ${add});`,
    ),
  );
  await Promise.all(racers.map((racer) => once(racer.stdout, 'data')));
  for (const racer of racers) racer.stdin.end('x');
  await Promise.all(racers.map((racer) => once(racer, 'exit')));
  expect(read(dir, 'count')).toBe('400');
});

test('ps, which is all that macOS has, tells a live process from a dead one', async () => {
  const child = spawn('true');
  await once(child, 'exit');
  expect(birthFromPs(process.pid)).toMatch(/^\w+\d{4}$/);
  expect(birthFromPs(child.pid!)).toBeUndefined();
});
