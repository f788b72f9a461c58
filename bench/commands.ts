import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { OWN_BIN } from '../src/base/paths.ts';
import { finished, median, ratioRow, type Row, type Sandbox } from './sandbox.ts';

function timed(box: Sandbox, cwd: string, args: string[]): number {
  const start = performance.now();
  const { status } = spawnSync(process.execPath, args, { cwd, env: box.env, stdio: 'ignore' });
  if (status !== 0) throw new Error(`${args.join(' ')} exited with ${status}`);
  return performance.now() - start;
}

/** A repository with one session of eight iterations, and a way to copy that until there are `count`. */
export async function manySessions(box: Sandbox) {
  const repo = box.repo('app');
  const run = ['run', '--session', 'task', '--task', 'Work', '--workflow', 'quick'];
  await finished(box.start(repo, [...run, '--max-iterations', '6']), 4);
  await finished(box.start(repo, run, { BENCH_FINISH: '1' }), 0);
  const sessions = `${repo}.samocode/_sessions`;
  const original = `${sessions}/${fs.readdirSync(sessions)[0]}`;
  const filter = (source: string) => !/_(logs|history)$/.test(source);
  const growTo = (count: number) => {
    for (let have = fs.readdirSync(sessions).length; have < count; have++) {
      fs.cpSync(original, `${original}-${have}`, { recursive: true, filter });
    }
  };
  return { repo, growTo };
}

export async function commands(box: Sandbox): Promise<Row[]> {
  const { repo, growTo } = await manySessions(box);
  const pairs = Array.from(
    { length: 41 },
    () => [timed(box, repo, [OWN_BIN, 'status', 'task']), timed(box, repo, ['-e', '0'])] as const,
  );
  const list = (count: number) => {
    growTo(count);
    return median(Array.from({ length: 9 }, () => timed(box, repo, [OWN_BIN, 'list'])));
  };
  const [hundred, thousand] = [list(100), list(1000)];
  return [
    ratioRow(
      '`samocode status` against `node -e 0`',
      median(pairs.map((pair) => pair[0])),
      median(pairs.map((pair) => pair[1])),
      2,
    ),
    {
      what: '`list` with 1,000 sessions against 100',
      result: `${thousand.toFixed(0)} ms against ${hundred.toFixed(0)} ms`,
      target: 'linear, under 1 s',
      met: thousand < 1000 && thousand <= hundred * 10,
    },
  ];
}
