// Why a conversation ended. The protocol has no code for a limit or an outage, and a failure may come as `end_turn`.
import type { Exit } from '../../process/supervise.ts';
import type { Ending } from '../../session/events.ts';
import { endingFor, endingWithoutResult, type Trouble, troubleIn, wasCutShort } from '../classify.ts';
import type { Line } from './lines.ts';
import type { Row } from './row.ts';

const AUTH_REQUIRED = -32000;

export interface Seen {
  greeted?: boolean;
  noModels?: boolean;
  /** It said something or called a tool. */
  acted?: boolean;
  /** Set while the agent's last word is a notice of that kind. */
  failure?: string;
  retrying?: string;
  last?: Extract<Line, { type: 'result' | 'error' | 'gone' }>;
}

/** `code` is the protocol's, or the HTTP status where the agent passes that on. */
function troubleOf(row: Row, message: string, code = 0): Trouble {
  const told = row.troubles?.find(([, pattern]) => pattern.test(message))?.[0] ?? troubleIn(message);
  if (told !== 'transient') return told;
  if (code === AUTH_REQUIRED || code === 401) return 'login';
  return code === 408 || code === 429 || (code >= 500 && code < 600) ? 'outage' : told;
}

function endingOfResult(row: Row, stopReason: unknown, { failure, acted }: Seen, now: Date): Ending {
  const failed = (text: string) => endingFor('transient', text, row, now);
  if (stopReason === 'max_tokens' || stopReason === 'max_turn_requests') return { kind: 'outOfRoom' };
  if (stopReason === 'refusal') return failed('the model refused to go on');
  if (stopReason !== 'end_turn') return failed(`it ended its turn as "${String(stopReason)}"`);
  if (failure) return endingFor(troubleOf(row, failure), failure, row, now);
  return acted ? { kind: 'finished' } : failed('it ended its turn without a word or a tool call');
}

/** An agent that was told to come back in an hour waits in silence, and only its log tells. */
function silentWait(row: Row, stderr: string, now: Date): Ending | undefined {
  const logged = stderr.split('\n').flatMap((line) => row.loggedFailure?.exec(line)?.[1] ?? []);
  const reason = logged.at(-1) ?? '';
  const trouble = troubleOf(row, reason);
  if (trouble !== 'limit' && trouble !== 'outage') return undefined;
  return endingFor(trouble, `it was idle after: ${reason}`, row, now);
}

export function endingOf(row: Row, seen: Seen, exit: Exit, stderr: string, now: Date): Ending {
  const { last, greeted, retrying } = seen;
  const waiting = exit.cutOff === 'idle' && silentWait(row, stderr, now);
  if (waiting) return waiting;
  if (wasCutShort(exit)) return endingWithoutResult(exit, { output: stderr, retrying }, row, now);

  if (last?.type === 'result') return endingOfResult(row, last.stopReason, seen, now);
  if (last?.type === 'error' && seen.noModels) return endingFor('login', 'it has no model to use', row, now);
  if (last?.type === 'error' && greeted) {
    return endingFor(troubleOf(row, last.message, last.code ?? 0), last.message, row, now);
  }
  if (!greeted && (last?.type === 'error' || last?.code === 0)) {
    return endingFor('flag', 'it does not speak the Agent Client Protocol', row, now);
  }
  const ended: Exit =
    last?.type === 'gone'
      ? {
          durationMs: exit.durationMs,
          code: last.code ?? undefined,
          signal: last.signal ?? undefined,
          launchError: last.launchError ?? undefined,
        }
      : exit;
  if (ended.code === 0) return endingFor('transient', 'it exited in the middle of its turn', row, now);
  return endingWithoutResult(ended, { output: stderr }, row, now);
}
