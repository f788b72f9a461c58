// Gives a session to the queue. A relay then stands in for its worker on this machine.
import { spawn } from 'node:child_process';
import { EXIT, UserError } from '../base/errors.ts';
import { OWN_BIN } from '../base/paths.ts';
import type { Terms } from '../machines/relay.ts';
import type { StartRequest } from './start/request.ts';

export interface HandOver extends Terms {
  /** For a new session, or the folder of one that exists. */
  what: StartRequest | string;
}

/** What a relay answers once it holds the session. */
export interface RelayAnswer {
  error?: string;
  exitCode?: number;
}

/** Starts a relay that outlives this process, and resolves once it holds the session. */
export async function handOver(request: HandOver, { cwd, env }: { cwd: string; env?: Record<string, string> }) {
  const child = spawn(process.execPath, [OWN_BIN, 'runner', '--relay'], {
    cwd,
    env: { ...process.env, ...env },
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  child.send(request, () => {});
  const { error, exitCode } = await new Promise<RelayAnswer>((resolve, reject) => {
    child.once('message', resolve).once('error', reject);
    child.once('close', () => resolve({ error: 'The relay ended before it started.' }));
  });
  if (child.connected) child.disconnect();
  child.unref();
  if (error) throw new UserError(error, exitCode ?? EXIT.failed);
}

/** Sends a session out again, or takes up the trip that it is on. */
export const handOverAgain = (dir: string, terms: Partial<Terms> = {}) =>
  handOver({ priority: 3, ...terms, what: dir }, { cwd: dir });
