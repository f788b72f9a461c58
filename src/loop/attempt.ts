import fs from 'node:fs';
import { fileStamp, stat } from '../base/files.ts';
import { LineFollower } from '../base/follow.ts';
import { oneLine } from '../base/text.ts';
import { outputTail } from '../process/shell.ts';
import { supervise } from '../process/supervise.ts';
import { PROVIDERS } from '../providers/index.ts';
import { resumeTime } from '../providers/limit.ts';
import type { Launch } from '../providers/provider.ts';
import { handOverQuestions, takeBackQuestions } from '../session/qa-handover.ts';
import { unlockIndex } from '../session/recovery.ts';
import type { Attempt } from '../session/events.ts';
import { readOverview, setStatus, soundOverview } from '../session/overview.ts';
import { readSignal } from '../session/signal.ts';
import { type Choice, planLaunch } from './launch.ts';
import { phaseConflict } from './observe.ts';
import type { Run } from './run.ts';
import type { Outcome } from './verdict.ts';

export type Request = Pick<Outcome, 'ending' | 'reading' | 'writtenPhase' | 'fileProblem'>;

async function runAgent(run: Run, attempt: Attempt, launch: Launch) {
  const { session, settings, marker, signal } = run;
  const base = session.file('logs', attempt.log);
  const files = { stdin: `${base}.prompt.md`, stdout: `${base}.jsonl`, stderr: `${base}.stderr` };
  fs.mkdirSync(session.file('logs'), { recursive: true });
  for (const [file, text] of Object.entries({ ...launch.files, [files.stdin]: launch.stdin })) {
    fs.writeFileSync(file, text);
  }
  const reader = PROVIDERS[attempt.provider].reader();
  const exit = await supervise({
    ...launch,
    marker,
    signal,
    files,
    cwd: session.state.workspace!.workdir,
    limits: {
      totalMs: settings.agents[attempt.provider].timeoutMs,
      idleMs: settings.idleTimeoutMs,
      graceMs: settings.exitGraceMs,
    },
    onLine(line) {
      const { pulse, action } = reader.line(line);
      if (action) run.onAction(action);
      return pulse;
    },
  });
  if (exit.cutOff || exit.signal) unlockIndex(session);
  return { ...reader.finish(exit, outputTail(files.stderr), new Date()), durationMs: exit.durationMs };
}

/** Launches one agent. Returns what it asks for, or undefined if the attempt does not count and must be made again. */
export async function attemptIteration(run: Run, choice: Choice): Promise<Request | undefined> {
  const { session, settings } = run;
  const seen = session.refresh().seq;
  const { attempt, launch } = planLaunch(run, choice, readOverview(session).task);
  fs.rmSync(session.file('signal'), { force: true, recursive: true });
  const questions = handOverQuestions(session);
  const settingsStamp = run.configFile && fileStamp(run.configFile);
  setStatus(session, { Iteration: String(attempt.iteration), Blocked: 'no' });
  session.record({ type: 'attempt.started', ...attempt, seen });

  const report = await runAgent(run, attempt, launch);
  const { ending } = report;
  const reading = readSignal(session.file('signal'));
  const overview = soundOverview(session);
  // Taken back at once: a `Phase:` found between iterations counts as the person's.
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
  return judged
    ? { ending: ending.kind, reading, writtenPhase: overview.phase, fileProblem: phaseConflict(session, overview) }
    : undefined;
}

/** An agent works on after its worker is killed. What it spent is in its stream, and counts toward the cap. */
export function billOrphan({ session }: Run): void {
  const { lastAttempt, unbilledSince } = session.state;
  if (!lastAttempt || !unbilledSince) return;
  const { iteration, phase, provider, model, log } = lastAttempt;
  const stream = session.file('logs', `${log}.jsonl`);
  const reader = PROVIDERS[provider].reader();
  new LineFollower(stream).read((line) => reader.line(line));
  const durationMs = Math.max(0, Math.round((stat(stream)?.mtimeMs ?? 0) - Date.parse(unbilledSince)));
  const { usage, denied } = reader.finish({ cutOff: 'aborted', durationMs }, '', new Date());
  session.record({
    type: 'attempt.finished',
    iteration,
    phase,
    provider,
    model,
    log,
    ending: { kind: 'interrupted' },
    usage,
    denied,
    durationMs,
    judged: false,
  });
}
