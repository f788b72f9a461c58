import { type ChildProcess, spawn } from 'node:child_process';
import { findProgram } from '../base/paths.ts';
import { childEnvironment } from './environment.ts';

// Each holds for as long as `cat` runs, and `cat` ends with its input, so a killed worker leaves nothing behind.
const inhibit = (what: string) => [`--what=${what}`, '--who=samocode', '--why=An agent is working', 'cat'];

const IDLE_ONLY =
  'systemd-inhibit may not block sleep from this login, so only idle sleep is held off. A closed lid still suspends the run.';

/** Keeps the machine awake where the OS offers that. Returns the way to let it sleep again. */
export function keepAwake(warn: (text: string) => void): () => void {
  let child: ChildProcess | undefined;
  function hold(program: string, args: string[]): ChildProcess {
    child = spawn(program, args, { stdio: ['pipe', 'pipe', 'ignore'], detached: true, env: childEnvironment() });
    child.on('error', () => {}).unref();
    child.stdin?.on('error', () => {});
    return child;
  }

  if (findProgram('caffeinate')) hold('caffeinate', ['-i', 'cat']);
  else if (findProgram('systemd-inhibit')) {
    // Outside a local session, such as over ssh, `sleep` is refused and `idle` is allowed.
    hold('systemd-inhibit', inhibit('idle:sleep')).on('exit', (code) => {
      if (!code || !child) return;
      // `cat` echoes only if the hold was granted. Where no systemd runs, as in a container, there is nothing to say.
      const idle = hold('systemd-inhibit', inhibit('idle'));
      idle.stdout?.once('data', () => child === idle && warn(IDLE_ONLY));
      idle.stdin?.write('\n');
    });
  }
  return () => {
    child?.stdin?.destroy();
    child?.stdout?.destroy();
    child = undefined;
  };
}
