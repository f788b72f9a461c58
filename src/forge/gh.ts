// Runs gh. It holds the login, so samocode never sees a token.
import { execa } from 'execa';
import { EXIT, UserError } from '../base/errors.ts';
import { oneLine } from '../base/text.ts';
import { childEnvironment } from '../process/environment.ts';
import { ForgeRefusal, TryLater } from './errors.ts';

export const OUTAGE_WAIT_MS = 30_000;
const NO_LOGIN = 4;

export interface ForgeOptions {
  signal?: AbortSignal;
  /** Changes to gh's environment. An `undefined` removes that variable. */
  env?: Record<string, string | undefined>;
}

interface GhOptions extends ForgeOptions {
  input?: string;
  /** Where stdout goes, in place of the result. */
  output?: 'ignore' | { file: string };
  timeoutMs?: number;
}

export interface GhResult {
  ok: boolean;
  missing: boolean;
  exitCode?: number;
  stdout: string;
  problem: string;
}

export const WITHOUT_ENTERPRISE_TOKEN = { GH_ENTERPRISE_TOKEN: undefined, GITHUB_ENTERPRISE_TOKEN: undefined };
// Any of these would put colour or a trace into what is parsed.
const PLAIN_OUTPUT = { GH_FORCE_TTY: undefined, CLICOLOR_FORCE: undefined, GH_DEBUG: undefined, DEBUG: undefined };

export const ghEnvironment = ({ env }: ForgeOptions) =>
  childEnvironment({ ...env, ...PLAIN_OUTPUT, GH_PROMPT_DISABLED: '1', GH_NO_UPDATE_NOTIFIER: '1' });

/** Whether gh logs in to this host as it does to Enterprise Server. */
export const isEnterprise = (host: string) => !/^github\.(com|localhost)$|\.ghe\.com$/.test(host);

export async function runGh(args: string[], options: GhOptions): Promise<GhResult> {
  const { input, output = 'pipe', signal, timeoutMs = 60_000 } = options;
  const { failed, code, exitCode, stdout, stderr, timedOut, originalMessage } = await execa('gh', args, {
    // The caller's own folder may be a worktree that has been removed.
    cwd: '/',
    env: ghEnvironment(options),
    extendEnv: false,
    reject: false,
    stripFinalNewline: false,
    timeout: timeoutMs,
    cancelSignal: signal,
    ...(input === undefined ? { stdin: 'ignore' } : { input }),
    stdout: output,
    buffer: { stdout: output === 'pipe' },
  });
  if (signal?.aborted) throw new UserError('Stopped.', EXIT.stopped);
  const problem = timedOut ? `no answer in ${timeoutMs / 1000} s` : oneLine(stderr || originalMessage || '', 500);
  return { ok: !failed, missing: code === 'ENOENT', exitCode, stdout: String(stdout ?? ''), problem };
}

export const loginAdvice = (host: string) => `Log in with: gh auth login --hostname ${host}`;

/** Why gh ended with no whole answer from the host. */
export function noAnswer(host: string, { missing, exitCode, problem }: GhResult): ForgeRefusal | TryLater {
  if (missing) return new ForgeRefusal('gh is not installed. Get it from https://cli.github.com, then log in with it.');
  if (exitCode === NO_LOGIN || /gh auth login|GH_(ENTERPRISE_)?TOKEN/.test(problem)) {
    return new ForgeRefusal(`gh is not logged in to ${host}. ${loginAdvice(host)}`);
  }
  if (/unknown (flag|command)|configuration|config file|invalid (config|header)|--hostname/i.test(problem)) {
    return new ForgeRefusal(`gh does not work: ${problem}`);
  }
  return new TryLater(
    `${host} cannot be reached: ${problem || 'its answer was cut short'}`,
    Date.now() + OUTAGE_WAIT_MS,
  );
}
