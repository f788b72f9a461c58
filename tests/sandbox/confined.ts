// Sessions in the sandbox, whose agent is a shell script.
import { spawnSync } from 'node:child_process';
import { findProgram } from '../../src/base/paths.ts';
import { shellQuote } from '../../src/base/text.ts';
import { working } from '../support/expect.ts';
import type { ProjectOptions } from '../support/project.ts';

const TRIAL = '--unshare-user --unshare-net --unshare-pid --ro-bind / / --proc /proc true'.split(' ');
export const HAS_SANDBOX = spawnSync('bwrap', TRIAL).status === 0 && ['socat', 'rg'].every(findProgram);
if (!HAS_SANDBOX) process.stderr.write('Skipped the sandbox: it needs socat, ripgrep and a bubblewrap that can run.\n');

export const signal = (content: object) =>
  `echo ${shellQuote(JSON.stringify(content))} > "$SAMOCODE_SESSION_DIR/_signal.json"`;
export const BLOCKED = signal({ status: 'blocked', reason: 'End of script', needs: 'human_decision' });

/** Its session, `task`, is in implementation, and has not been confined yet. */
export function confined(options: ProjectOptions = {}) {
  const p = working({ ...options, env: { SAMOCODE_PROVIDER: 'command', ...options.env } });
  const start = (script: string, env = {}) =>
    p.start(['run', 'task', '--sandbox'], { env: { SAMOCODE_COMMAND: `S=$SAMOCODE_SESSION_DIR\n${script}`, ...env } });
  return { ...p, begin: start, play: (script: string, env = {}) => start(`${script}\n${BLOCKED}`, env).ended };
}
