import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { sessionFolders } from '../src/project/find.ts';
import { readEvents } from '../src/session/session.ts';
import { manySessions } from './commands.ts';
import { finished, median, memoryMb, type Row, type Sandbox } from './sandbox.ts';

const FINISH = { BENCH_FINISH: '1' };

function backlog(box: Sandbox, name: string, items: number): string {
  const repo = box.repo(name);
  const folder = `${repo}.samocode/_sessions/_backlog`;
  fs.mkdirSync(folder, { recursive: true });
  for (let item = 0; item < items; item++) {
    fs.writeFileSync(`${folder}/item-${item}.md`, '---\nworkflow: quick\n---\nWork.\n');
  }
  return repo;
}

function runsOf(repo: string) {
  return sessionFolders(`${repo}.samocode/_sessions`)
    .map(readEvents)
    .map(({ session, events }) => {
      const times = (type: string) => events.filter((event) => event.type === type).map(({ at }) => Date.parse(at));
      return { done: Boolean(session.state.done), starts: times('run.started'), stops: times('run.stopped') };
    });
}

export async function twentyAtOnce(box: Sandbox): Promise<Row[]> {
  const repos = Array.from({ length: 5 }, (_, index) => backlog(box, `project-${index}`, 4));
  // No agent goes on before all twenty are there, so they really are under way together.
  const gate = `${box.top}/gate`;
  fs.writeFileSync(
    `${box.top}/held`,
    `#!/bin/sh\necho $PPID >> ${box.top}/workers\nuntil test -e ${gate}; do sleep 0.2; done\nexec ${box.agent}\n`,
    { mode: 0o755 },
  );
  fs.writeFileSync(`${box.top}/workers`, '');
  const all = Promise.all(
    repos.map((repo) =>
      finished(
        box.start(repo, ['backlog', 'run', '--parallel', '4'], { ...FINISH, CLAUDE_PATH: `${box.top}/held` }),
        0,
      ),
    ),
  );
  const workers = () => fs.readFileSync(`${box.top}/workers`, 'utf8').split('\n').filter(Boolean).map(Number);
  for (let tries = 0; workers().length < 20 && tries < 600; tries++) await sleep(100);
  const memory = workers().map((pid) => memoryMb(pid, 'VmRSS'));
  fs.writeFileSync(gate, '');
  await all;
  const runs = repos.flatMap(runsOf);
  const [done, twice] = [runs.filter((run) => run.done).length, runs.filter((run) => run.starts.length > 1).length];
  const result = `${done} of ${memory.length} finished, ${twice} started twice; ${median(memory).toFixed(0)} MB a worker`;
  return [
    {
      what: 'Twenty sessions at once over five projects',
      result,
      target: 'all finish, none twice',
      met: done === 20 && memory.length === 20 && runs.length === 20 && twice === 0,
    },
  ];
}

export async function refill(box: Sandbox): Promise<Row[]> {
  const repo = backlog(box, 'app', 12);
  await finished(box.start(repo, ['backlog', 'run', '--parallel', '1'], FINISH), 0);
  const runs = runsOf(repo).sort((a, b) => a.starts[0]! - b.starts[0]!);
  const waits = runs.slice(1).map((run, index) => run.starts[0]! - runs[index]!.stops[0]!);
  const result = `${median(waits)} ms, at worst ${Math.max(...waits)} ms`;
  return [
    {
      what: "From a session's end to the next one's start, new worktree included",
      result,
      target: 'within 1 s',
      met: Math.max(...waits) <= 1000,
    },
  ];
}

export async function idleServe(box: Sandbox): Promise<Row[]> {
  const { repo, growTo } = await manySessions(box);
  growTo(100);
  const serve = box.start(repo, ['serve', '--port', '0']);
  // User and system time, in ticks of 10 ms.
  const ticks = () =>
    fs
      .readFileSync(`/proc/${serve.pid}/stat`, 'utf8')
      .split(' ')
      .slice(13, 15)
      .reduce((sum, field) => sum + Number(field), 0);
  await sleep(10_000);
  const before = ticks();
  await sleep(30_000);
  const [percent, memory] = [(ticks() - before) / 30, memoryMb(serve.pid!, 'VmRSS')];
  serve.kill();
  await once(serve, 'exit');
  return [
    {
      what: 'Idle `serve` with 100 sessions',
      result: `${memory.toFixed(0)} MB, ${percent.toFixed(1)}% CPU`,
      target: 'under 100 MB and 1%',
      met: memory < 100 && percent < 1,
    },
  ];
}
