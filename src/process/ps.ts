import { spawnSync } from 'node:child_process';

/** What `ps` prints, or undefined where it cannot run: Apple's is setuid, which a parent agent's sandbox refuses. */
export function ps(...args: string[]): string | undefined {
  const { stdout, stderr, error, signal } = spawnSync('ps', args, {
    env: { PATH: '/bin:/usr/bin', TZ: 'UTC', LC_ALL: 'C' },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  // Asked for a process that is gone, it fails too, but in silence.
  return error || signal || (stderr && !stdout) ? undefined : stdout;
}

export const columns = (...names: string[]) => names.flatMap((name) => ['-o', `${name}=`]);
