// A backlog on several runners, which are processes with clones of their own. Needs redis-server.
// BENCH_ITEMS and BENCH_WAIT_S set the size: the items, and how long the agent waits in each of its two iterations.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { sessionFolders } from '../src/project/find.ts';
import { folderStatus } from '../src/session/status.ts';
import { finished, type Row, type Sandbox } from './sandbox.ts';

const ITEMS = Number(process.env.BENCH_ITEMS ?? 40);
const WAIT_S = Number(process.env.BENCH_WAIT_S ?? 8);
/** Longer than a runner's lease, so that its job is given to another. */
const LONG_PAUSE_MS = 35_000;

// It commits before it waits, so an iteration that is cut short has a commit that must not survive.
const AGENT = `#!/bin/sh
cat > /dev/null
echo '{}' >> "$BENCH_LAUNCHES"
echo $SAMOCODE_PHASE >> feature.txt; git commit -qam $SAMOCODE_PHASE
sleep ${WAIT_S}
if test $SAMOCODE_PHASE = work; then echo '{"status":"continue","phase":"done"}'; else echo '{"status":"done","summary":"Done"}'; fi > "$SAMOCODE_SESSION_DIR/_signal.json"
echo '{"type":"result","is_error":false,"total_cost_usd":0.01}'
`;

async function startRedis(box: Sandbox) {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const redis = spawn('redis-server', ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '', '--dir', box.top]);
  await Promise.race([once(redis.stdout, 'data'), once(redis, 'exit')]);
  return { redis, url: `redis://127.0.0.1:${port}` };
}

type Disturb = (runners: ChildProcess[], restart: (index: number) => ChildProcess, over: AbortSignal) => Promise<void>;

async function runBacklog(box: Sandbox, count: number, disturb?: Disturb) {
  const { redis, url } = await startRedis(box);
  const repo = box.repo(`on-${count}`);
  const git = (...args: string[]) => execFileSync('git', args, { cwd: repo, env: box.env, encoding: 'utf8' });
  git('clone', '-q', '--bare', '.', `${repo}.git`);
  git('remote', 'add', 'origin', `${repo}.git`);
  fs.writeFileSync(box.agent, AGENT);
  const sessions = `${repo}.samocode/_sessions`;
  fs.mkdirSync(`${sessions}/_backlog`, { recursive: true });
  for (let item = 1; item <= ITEMS; item++) {
    fs.writeFileSync(`${sessions}/_backlog/item-${item}.md`, `---\nworkflow: ${box.endless}\n---\nWork.\n`);
  }
  const env = { SAMOCODE_QUEUE: url };
  const start = (index: number) => box.start(`${repo}-${index}`, ['runner', '--parallel', '1'], env);
  const fleet = Array.from(
    { length: count },
    (_, index) => (git('clone', '-q', `${repo}.git`, `${repo}-${index}`), start(index)),
  );
  const over = new AbortController();
  const disturbed = disturb?.(fleet, start, over.signal);
  const began = performance.now();
  try {
    // Twice the runners, so that one which comes free finds a job waiting.
    await finished(box.start(repo, ['backlog', 'run', '--parallel', `${2 * count}`], env), 0);
    const seconds = (performance.now() - began) / 1000;
    const statuses = sessionFolders(sessions).map(folderStatus);
    const sound = statuses.filter(
      ({ state, branch }) => state === 'done' && git('log', '--format=%s', branch!) === 'done\nwork\nstart\n',
    );
    return { seconds, sound: sound.length, launches: box.launches().length };
  } finally {
    over.abort();
    await disturbed;
    const alive = fleet.filter(({ exitCode, signalCode }) => exitCode === null && signalCode === null);
    await Promise.all(alive.map((runner) => (runner.kill('SIGTERM'), once(runner, 'exit'))));
    redis.kill();
  }
}

export async function runners(box: Sandbox): Promise<Row[]> {
  const one = await runBacklog(box, 1);
  const rows: Row[] = [];
  for (const [count, least] of [
    [2, 1.75],
    [4, 3.5],
  ] as const) {
    const { seconds, sound } = await runBacklog(box, count);
    rows.push({
      what: `${ITEMS} items, whose agent waits ${2 * WAIT_S} s, on ${count} runners against 1`,
      result: `${(one.seconds / seconds).toFixed(2)} times as fast (${seconds.toFixed(0)} s against ${one.seconds.toFixed(0)} s)`,
      target: `at least ${least}`,
      met: one.seconds / seconds >= least && sound === ITEMS,
    });
  }
  return rows;
}

export async function chaos(box: Sandbox): Promise<Row[]> {
  let [kills, pauses] = [0, 0];
  const disturb: Disturb = async (fleet, restart, signal) => {
    const rest = (ms: number) => sleep(ms, undefined, { signal }).catch(() => {});
    const torment = async (index: number) => {
      for (;;) {
        await rest((0.5 + Math.random() * 10) * (WAIT_S + 1) * 1000);
        if (signal.aborted) return;
        const runner = fleet[index]!;
        if (Math.random() < 0.5) {
          kills++;
          runner.kill('SIGKILL');
          await once(runner, 'exit');
          await rest(2000);
          fleet[index] = restart(index);
        } else {
          pauses++;
          runner.kill('SIGSTOP');
          await rest(Math.random() < 0.5 ? LONG_PAUSE_MS : Math.random() * LONG_PAUSE_MS);
          runner.kill('SIGCONT');
        }
      }
    };
    await Promise.all(fleet.map((_, index) => torment(index)));
  };
  const { sound, launches } = await runBacklog(box, 4, disturb);
  return [
    {
      what: `${ITEMS} items on 4 runners, killed ${kills} times and paused ${pauses} times at random`,
      result: `${sound} done with each iteration on the branch once; ${launches - 2 * ITEMS} launches were repeated`,
      target: `all ${ITEMS}`,
      met: sound === ITEMS,
    },
  ];
}
