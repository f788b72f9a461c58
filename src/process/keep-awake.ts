import { spawn } from 'node:child_process';
import { findProgram } from '../base/paths.ts';
import { childEnvironment } from './environment.ts';

// Each holds for as long as `cat` runs, and `cat` ends with its input, so a killed worker leaves nothing behind.
const INHIBITORS = [
  ['caffeinate', '-i', 'cat'],
  ['systemd-inhibit', '--what=idle:sleep', '--who=samocode', '--why=An agent is working', 'cat'],
] as const;

/** Keeps the machine awake where the OS offers that. Returns the way to let it sleep again. */
export function keepAwake(): () => void {
  const [program, ...args] = INHIBITORS.find(([name]) => findProgram(name)) ?? [];
  if (!program) return () => {};
  const child = spawn(program, args, { stdio: ['pipe', 'ignore', 'ignore'], detached: true, env: childEnvironment() });
  child.on('error', () => {}).unref();
  return () => child.stdin.destroy();
}
