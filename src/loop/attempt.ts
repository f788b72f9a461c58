import fs from 'node:fs';
import path from 'node:path';
import { fileStamp } from '../base/files.ts';
import { oneLine } from '../base/text.ts';
import { outputTail } from '../process/shell.ts';
import { type Choice, planLaunch, type Planner } from '../prompt/launch.ts';
import { PROVIDERS } from '../providers/index.ts';
import { resumeTime } from '../providers/limit.ts';
import type { Launch } from '../providers/provider.ts';
import { blameSandbox, superviseAgent } from '../sandbox/session.ts';
import type { Attempt } from '../session/events.ts';
import { readOverview, setStatus, soundOverview } from '../session/overview.ts';
import { handOverQuestions, takeBackQuestions } from '../session/qa-handover.ts';
import { streamPath } from '../session/session.ts';
import { readSignal } from '../session/signal.ts';
import { unlockIndex } from '../workspace/recovery.ts';
import type { Runner } from '../workspace/runner.ts';
import type { Outcome } from './judge.ts';
import { phaseConflict } from './observe.ts';

export type Request = Pick<Outcome, 'ending' | 'reading' | 'writtenPhase' | 'fileProblem'>;

// The agent's own shell ends a command at the check timeout, and the agent then carries on.
const COMMAND_MARGIN_MS = 5000;

async function runAgent(run: Runner, attempt: Attempt, launch: Launch) {
  const { session, settings, marker, signal } = run;
  const base = session.file('logs', attempt.log);
  const files = {
    stdin: `${base}.prompt.md`,
    stdout: path.join(session.dir, streamPath(attempt)),
    stderr: `${base}.stderr`,
  };
  fs.mkdirSync(session.file('logs'), { recursive: true });
  for (const [file, text] of Object.entries({ ...launch.files, [files.stdin]: launch.stdin })) {
    fs.writeFileSync(file, text);
  }
  const reader = PROVIDERS[attempt.provider].reader();
  const exit = await superviseAgent(run, attempt, {
    ...launch,
    marker,
    signal,
    files,
    cwd: session.state.workspace.workdir,
    limits: {
      totalMs: settings.agents[attempt.provider].timeoutMs,
      idleMs: settings.idleTimeoutMs,
      commandMs: settings.checkTimeoutMs + COMMAND_MARGIN_MS,
      graceMs: settings.exitGraceMs,
    },
    interruptFirst: true,
    onLine(line) {
      const { pulse, action } = reader.line(line);
      if (action) run.onAction(action);
      return pulse;
    },
  });
  if (exit.cutOff || exit.signal) unlockIndex(session);
  return blameSandbox(reader.finish(exit, outputTail(files.stderr), new Date()), exit);
}

/** Launches one agent. Returns what it asks for, or undefined if the attempt does not count and must be made again. */
export async function attemptIteration(run: Runner & Planner, choice: Choice): Promise<Request | undefined> {
  const { session, settings } = run;
  const seen = session.refresh().seq;
  const { attempt, launch } = planLaunch(run, choice, readOverview(session).task);
  fs.rmSync(session.file('signal'), { force: true, recursive: true });
  const questions = handOverQuestions(session);
  const settingsStamp = run.configFile ? fileStamp(run.configFile) : undefined;
  setStatus(session, { Iteration: String(attempt.iteration), Blocked: 'no' });
  session.record({ type: 'attempt.started', ...attempt, seen });

  const { hindrance, ...report } = await runAgent(run, attempt, launch);
  const reading = readSignal(session.file('signal'));
  if (hindrance && !reading.signal && report.ending.kind === 'finished') {
    report.ending = { kind: 'fatal', cause: hindrance };
  }
  const { ending, usage } = report;
  const overview = soundOverview(session);
  // The agent's own `Phase:` is undone at once, since one found between iterations counts as the person's.
  setStatus(session, { Phase: attempt.phase });
  takeBackQuestions(session, questions);
  if (run.configFile && fileStamp(run.configFile) !== settingsStamp) {
    session.record({ type: 'settings.edited', file: run.configFile, stamp: fileStamp(run.configFile) });
  }

  const judged = ending.kind !== 'interrupted' && (reading.signal !== undefined || !('cause' in ending));
  const when = { now: Date.now(), earlier: session.state.counters.limited?.count ?? 0, jitter: Math.random() };
  const resumeAt =
    ending.kind === 'limit' ? new Date(resumeTime(ending.resetAt, when, settings)).toISOString() : undefined;
  session.record({ type: 'attempt.finished', ...attempt, ...report, judged, resumeAt });
  if (report.denied.length) run.warn(`The agent was denied: ${oneLine(report.denied.join('; '), 400)}`);
  if (PROVIDERS[attempt.provider].priced && usage.costUsd === null && usage.inputTokens > 0) {
    run.warn(`An attempt of ${attempt.provider} reported no price, so its tokens are counted and its cost is not.`);
  }
  return judged
    ? { ending: ending.kind, reading, writtenPhase: overview.phase, fileProblem: phaseConflict(session, overview) }
    : undefined;
}
