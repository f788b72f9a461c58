// What the sandbox adds to each launch.
import { finished, gaps, median, type Row, type Sandbox } from './sandbox.ts';

const [ROUNDS, ITERATIONS] = [3, 10];

export async function confinement(box: Sandbox): Promise<Row[]> {
  const repo = box.repo('app');
  const times = { off: [] as number[], on: [] as number[] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const side of ['off', 'on'] as const) {
      const args = ['run', `${side}-${round}`, '--task', 'Work', '--workflow', box.endless];
      const flags = ['--max-iterations', String(ITERATIONS), ...(side === 'on' ? ['--sandbox'] : [])];
      await finished(box.start(repo, [...args, ...flags], { SAMOCODE_ALLOW_PATHS: box.env.BENCH_LAUNCHES }), 4);
      times[side].push(...gaps(box.launches().map(({ at }) => at)));
    }
  }
  const [on, off] = [median(times.on), median(times.off)];
  const result = `${(on - off).toFixed(0)} ms (an iteration of ${on.toFixed(0)} ms against ${off.toFixed(0)} ms)`;
  return [{ what: 'What the sandbox adds to a launch that commits', result, target: 'none', met: true }];
}
