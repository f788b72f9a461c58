// A backlog with a real Redis. A machine is a process with a home and a clone of its own.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { findProgram } from '../../src/base/paths.ts';
import { queue } from '../backlog/queue.ts';
import { type ProjectOptions, until } from '../support/project.ts';

export const HAS_REDIS = Boolean(findProgram('redis-server'));
if (!HAS_REDIS) console.warn('redis-server is not installed, so the tests of several machines are skipped.');

export const PASSWORD = 'pw-of-the-queue';
const CHECK = 'CHECK_TEST=test -e app.txt';

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

export async function fleet(items: Record<string, string>, options: ProjectOptions = {}) {
  const port = await freePort();
  const env = { SAMOCODE_QUEUE: `redis://:${PASSWORD}@127.0.0.1:${port}`, ...options.env };
  const q = queue(items, { config: CHECK, ...options, env });
  let redis: ChildProcess | undefined;
  onTestFinished(() => void redis?.kill('SIGKILL'));
  return {
    ...q,
    /** Always empty: it keeps nothing on disk. */
    async startRedis() {
      const flags = [
        '--port',
        `${port}`,
        '--bind',
        '127.0.0.1',
        '--save',
        '',
        '--dir',
        q.top,
        '--requirepass',
        PASSWORD,
      ];
      redis = spawn('redis-server', flags, { stdio: ['ignore', 'pipe', 'ignore'] });
      let out = '';
      redis.stdout!.on('data', (text: Buffer) => (out += text.toString()));
      await until('Redis to start', () => /ready to accept/i.test(out));
    },
    async killRedis() {
      redis!.kill('SIGKILL');
      await once(redis!, 'exit');
    },
    runner(name: string) {
      const home = `${q.home}/${name}`;
      q.sh(
        `mkdir ${home}; cp ~/.gitconfig ${home}; git clone -q ../origin.git ${home}/repo; echo '${CHECK}' > ${home}/.samocode`,
      );
      return q.start(['runner', '--parallel', '1', '--name', name], { cwd: `${home}/repo`, env: { HOME: home } });
    },
    statusOf: (name: string) => q.statuses().find(({ session }) => session === name),
    remoteRefs: () => q.sh('git ls-remote origin "refs/samocode/*"'),
  };
}
