import { asUserError, errorMessage, EXIT, oncePerText } from '../base/errors.ts';
import { plural } from '../base/text.ts';
import { baselineTaker } from '../checks/baseline.ts';
import { describeRules, suspectSettings } from '../checks/rules.ts';
import { phaseNames } from '../config/phases.ts';
import { keepAwake } from '../process/keep-awake.ts';
import { newMarker } from '../process/sweep.ts';
import type { Stop } from '../session/events.ts';
import { History } from '../session/history.ts';
import { setStatus } from '../session/overview.ts';
import { billOrphan } from '../workspace/bill-orphan.ts';
import { readCode } from '../workspace/changes.ts';
import { followRename, recoverFromCrash } from '../workspace/recovery.ts';
import { hideCopies, isSetUp } from '../workspace/setup.ts';
import type { Assignment, Run } from './run.ts';
import { work } from './worker.ts';

function newRun(assignment: Assignment): Run {
  let allowSleep: (() => void) | undefined;
  const runner = { ...assignment, marker: newMarker() };
  return {
    ...runner,
    baseline: baselineTaker(runner),
    carried: {},
    history: new History(assignment.session),
    warn: oncePerText((text) => assignment.session.warn(text)),
    stayAwake(awake) {
      if (!awake) allowSleep?.();
      allowSleep = awake ? (allowSleep ?? keepAwake((text) => this.warn(text))) : undefined;
    },
  };
}

async function begin(
  run: Pick<Run, 'session' | 'settings' | 'workflow' | 'marker' | 'configFile' | 'warn'>,
): Promise<void> {
  const { session, settings, workflow } = run;
  const rules = describeRules(settings);
  const dropped = session.state.rules?.filter((rule) => !rules.includes(rule)) ?? [];
  billOrphan(session);
  session.record({
    type: 'run.started',
    pid: process.pid,
    marker: run.marker,
    config: run.configFile ?? null,
    phases: phaseNames(workflow),
    rules,
  });
  if (dropped.length) {
    run.warn(
      `${plural(dropped.length, 'check')} of the last run changed or went: ${dropped.join('; ')}. If that was not you, look at your settings.`,
    );
  }
  const suspect = suspectSettings(session.state);
  if (suspect) {
    run.warn(
      `${suspect} changed while the agent worked, so the earlier checks still apply. If the edit is yours, save the file again.`,
    );
  }
  await followRename(session);
  if (settings.copyFiles.length && isSetUp(session)) await hideCopies(run, await readCode(session));
}

function failure(error: unknown): Stop {
  const known = asUserError(error);
  const reason = known?.message ?? `samocode hit a bug: ${error instanceof Error ? error.stack : errorMessage(error)}`;
  return { state: 'failed', exitCode: known?.exitCode ?? EXIT.failed, reason };
}

/**
 * Works on a session until it stops. The caller holds its lock and has called `recoverFromCrash`.
 * Never rejects: whatever goes wrong becomes a stop with its cause.
 */
export async function runSession(assignment: Assignment): Promise<Stop> {
  const run = newRun(assignment);
  const { session } = run;
  const stop = await begin(run)
    .then(() => work(run))
    .catch(failure);
  run.stayAwake(false);
  await Promise.all([run.carried.refUpdate, run.baseline.drop()]);
  try {
    if (session.state.attempt) await recoverFromCrash(session);
    if (stop.state === 'blocked') setStatus(session, { Blocked: 'yes' });
    session.record({ type: 'run.stopped', ...stop });
  } catch {
    // The disk is full, or the folder is gone. The next run treats this as a crash, which loses nothing.
  }
  return stop;
}
