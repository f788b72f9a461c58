import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import { OWN_BIN } from '../src/base/paths.ts';
import { shellQuote } from '../src/base/text.ts';
import { Session } from '../src/session/session.ts';
import { CLAUDE_BIN, claudeEnv, startScriptedModel } from '../tests/support/scripted-model.ts';
import { finished, gaps, median, memoryMb, ratioRow, type Row, type Sandbox } from './sandbox.ts';

const ROUNDS = 9;

const runArgs = (box: Sandbox, name: string, count: number) => [
  'run',
  '--session',
  name,
  '--task',
  'Work',
  '--workflow',
  box.endless,
  '--max-iterations',
  String(count),
];

/** In a linked worktree, as the worker's agent is: Claude starts about 40 ms slower in one. */
function shellLoop(box: Sandbox, repo: string, command: string, count: number, env = {}) {
  const scratch = fs.mkdtempSync(`${box.top}/bare-`);
  const cwd = `${scratch}/tree`;
  execFileSync('git', ['worktree', 'add', '--quiet', '--detach', cwd], { cwd: repo, env: box.env });
  const script = `for i in $(seq ${count}); do ${command} < "${import.meta.dirname}/../workflow.md" > "${scratch}/$i.jsonl"; done`;
  return finished(
    spawn('bash', ['-ec', script], {
      cwd,
      env: { ...box.env, SAMOCODE_SESSION_DIR: scratch, ...env },
      stdio: 'ignore',
    }),
    0,
  );
}

/** Takes turns, so that a change in the machine's load hits all sides. Returns each one's median gap between launches. */
async function sideBySide(sides: ((round: number) => Promise<void>)[], launchTimes: () => number[]): Promise<number[]> {
  const samples = sides.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, side] of sides.entries()) {
      await side(round);
      samples[index]!.push(...gaps(launchTimes()));
    }
  }
  return samples.map(median);
}

export async function standIn(box: Sandbox): Promise<Row[]> {
  const repo = box.repo('app');
  const sides = [
    (round: number) => finished(box.start(repo, runArgs(box, `round-${round}`, 30)), 4),
    () => shellLoop(box, repo, box.agent, 30),
  ];
  const [worker, shell] = await sideBySide(sides, () => box.launches().map(({ at }) => at));
  return [ratioRow('An iteration against a bare shell loop, stand-in agent', worker!, shell!, 1.5)];
}

/** The command line that the worker last launched in a session, with the files that it wrote for it. */
function workersCommand(box: Sandbox, repo: string, name: string, env: object): { command: string; session: string } {
  const dryRun = execFileSync(process.execPath, [OWN_BIN, 'run', name, '--dry-run', '--json'], {
    cwd: repo,
    env: { ...box.env, ...env },
  });
  const { command, path } = JSON.parse(dryRun.toString()) as { command: string[]; path: string };
  const { log } = new Session(path).state.lastAttempt!;
  return {
    command: command.map((word) => shellQuote(word.replace(/(?<=_logs\/)[^.]+/, log))).join(' '),
    session: path,
  };
}

export async function realClaude(box: Sandbox): Promise<Row[]> {
  const times: number[] = [];
  const shell = `echo $RANDOM$RANDOM > feature.txt; git commit -qam Work; echo '{"status":"continue"}' > "$SAMOCODE_SESSION_DIR/_signal.json"`;
  const respond = ({ turn }: { turn: number }) =>
    turn === 0 && times.push(performance.now()) ? { shell } : { say: 'Done.' };
  const model = await startScriptedModel({ respond });
  try {
    const env = { ...claudeEnv(model.url, box.top), CLAUDE_PATH: CLAUDE_BIN, IS_SANDBOX: '1' };
    const repo = box.repo('app');
    const fewestFlags = `'${CLAUDE_BIN}' -p --output-format stream-json --verbose --model opus --permission-mode bypassPermissions`;
    const sides = [
      (round: number) => finished(box.start(repo, runArgs(box, `round-${round}`, 11), env), 4),
      (round: number) => {
        const { command, session } = workersCommand(box, repo, `round-${round}`, env);
        return shellLoop(box, repo, command, 11, { ...env, SAMOCODE_SESSION_DIR: session });
      },
      () => shellLoop(box, repo, fewestFlags, 11, env),
    ];
    const [worker, same, fewest] = await sideBySide(sides, () => times.splice(0));
    return [
      ratioRow('The same with the real Claude, on the same command line', worker!, same!, 1.1),
      ratioRow('The same against a Claude with no plugin, hook or system prompt', worker!, fewest!, 1.1),
    ];
  } finally {
    await model.close();
  }
}

export async function longSession(box: Sandbox): Promise<Row[]> {
  await finished(box.start(box.repo('app'), runArgs(box, 'long', 1041)), 4);
  const all = gaps(box.launches().map(({ at }) => at));
  return [
    ratioRow('Iteration 1,000 against iteration 10', median(all.slice(999, 1040)), median(all.slice(9, 50)), 1.1),
  ];
}

export async function flood(box: Sandbox): Promise<Row[]> {
  const worker = box.start(box.repo('app'), runArgs(box, 'flood', 1), { BENCH_FLOOD_MB: '1024' });
  let peak = 0;
  const timer = setInterval(() => (peak = Math.max(peak, memoryMb(worker.pid!, 'VmHWM'))), 10);
  await finished(worker, 4).finally(() => clearInterval(timer));
  return [
    {
      what: "The worker's peak memory over a 1 GB stream with a 50 MB line",
      result: `${peak.toFixed(0)} MB`,
      target: 'under 120 MB',
      met: peak < 120,
    },
  ];
}
