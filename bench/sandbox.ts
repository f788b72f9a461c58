import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { OWN_BIN } from '../src/base/paths.ts';

export interface Row {
  what: string;
  result: string;
  target: string;
  met: boolean;
}

export interface Launch {
  at: number;
  session: string;
  phase: string;
  worker: number;
}

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1]!;
export const gaps = (times: number[]) => times.slice(1).map((time, index) => time - times[index]!);

export function ratioRow(what: string, ours: number, theirs: number, most: number): Row {
  const result = `${(ours / theirs).toFixed(2)} times (${ours.toFixed(0)} ms against ${theirs.toFixed(0)} ms)`;
  return { what, result, target: `at most ${most}`, met: ours / theirs <= most };
}

/** A field of /proc/PID/status in MB, or 0 once the process is gone. */
export function memoryMb(pid: number, field: 'VmHWM' | 'VmRSS'): number {
  try {
    return (
      Number(new RegExp(`${field}:\\s*(\\d+)`).exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024
    );
  } catch {
    return 0;
  }
}

export async function finished(child: ChildProcess, expected: number): Promise<void> {
  const [code] = await once(child, 'exit');
  if (code !== expected) throw new Error(`${child.spawnargs.join(' ')} exited with ${code}, not ${expected}`);
}

const ENDLESS =
  'phases:\n  work: { agent: agents/implementation.md, next: [done], cap: 5000 }\n  done: { agent: agents/done.md }\n';

/** A throwaway home with the stand-in agent in Claude's place. */
export function sandbox() {
  const top = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'samocode-bench-')));
  const file = (name: string, text: string) => {
    fs.writeFileSync(`${top}/${name}`, text, { mode: 0o755 });
    return `${top}/${name}`;
  };
  file('.gitconfig', '[user]\nname = Bench\nemail = bench@example.com\n[gc]\nauto = 0\n');
  const agent = file('agent', `#!/bin/sh\nexec '${process.execPath}' '${import.meta.dirname}/agent.mjs'\n`);
  const log = file('launches', '');
  const env: NodeJS.ProcessEnv = {
    PATH: process.env.PATH,
    HOME: top,
    CLAUDE_PATH: agent,
    BENCH_LAUNCHES: log,
    SAMOCODE_LOG_DIR: `${top}/logs`,
    TELEGRAM_BOT_TOKEN: '',
  };
  return {
    top,
    env,
    agent,
    endless: file('endless.yaml', ENDLESS),
    repo(name: string): string {
      execFileSync(
        'sh',
        ['-ec', `git init -q ${name}; cd ${name}; touch feature.txt; git add -A; git commit -qm start`],
        { cwd: top, env, stdio: 'ignore' },
      );
      return `${top}/${name}`;
    },
    start: (cwd: string, args: string[], more = {}) =>
      spawn(process.execPath, [OWN_BIN, ...args], { cwd, env: { ...env, ...more }, stdio: 'ignore' }),
    /** The launches since the last call. */
    launches(): Launch[] {
      const lines = fs.readFileSync(log, 'utf8').split('\n').filter(Boolean);
      fs.writeFileSync(log, '');
      return lines.map((line) => JSON.parse(line) as Launch);
    },
    remove: () => fs.rmSync(top, { recursive: true, force: true }),
  };
}

export type Sandbox = ReturnType<typeof sandbox>;
