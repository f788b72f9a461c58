import path from 'node:path';
import { asUserError } from '../base/errors.ts';
import { NO_SPEND, type Spend } from '../base/format.ts';
import type { WaitingFor } from './events.ts';
import { readOverview } from './overview.ts';
import { isOpen, type Question } from './qa-format.ts';
import { approvalQuestion, inspectQuestions } from './questions.ts';
import { bareName, Session } from './session.ts';
import type { SessionState } from './state.ts';

export type State = 'new' | 'running' | 'waiting' | 'limited' | 'blocked' | 'failed' | 'stopped' | 'crashed' | 'done';

/** What `status --json` prints. Fields are only ever added. */
export interface Status {
  session: string;
  path: string;
  workdir: string | null;
  branch: string | null;
  state: State;
  phase: string | null;
  iteration: number;
  waitingFor: WaitingFor | null;
  reason: string | null;
  summary: string | null;
  resumeAt: string | null;
  costUsd: number | null;
  questions: Question[];
  /** The id of the worker's approval question, while there is one. */
  approvalQuestion: string | null;
  /** The path of the plan that is waiting or approved. */
  plan: string | null;
  verified: boolean | null;
  spend: Spend;
  workerPid: number | null;
  updatedAt: string | null;
  /** Why one of the session's files cannot be read. */
  problem: string | null;
}

function deriveState(state: SessionState, hasWorker: boolean, hasOpenQuestion: boolean): State {
  // Up to the moment that the lock is free, so that whoever sees a stop can run the next command at once.
  if (hasWorker) {
    if (state.sleep?.cause === 'limit') return 'limited';
    return state.run && state.pause?.stays && hasOpenQuestion ? 'waiting' : 'running';
  }
  if (state.done) return 'done';
  if (!state.run) return state.stop?.state === 'done' ? 'stopped' : (state.stop?.state ?? 'new');
  if (state.stopRequest) return 'stopped';
  return state.pause ? 'waiting' : 'crashed';
}

function orProblem<T>(read: () => T, problems: string[]): T | undefined {
  try {
    return read();
  } catch (error) {
    const known = asUserError(error);
    if (!known) throw error;
    problems.push(known.message);
    return undefined;
  }
}

function reasonFor(current: State, state: SessionState): string | undefined {
  if (current === 'crashed') return 'The worker ended without a word: it was killed, or the machine went down.';
  if (current === 'limited') return state.sleep?.reason;
  if (current === 'waiting') return state.wait?.reason;
  return ['blocked', 'failed', 'stopped'].includes(current) ? state.stop?.reason : undefined;
}

export function sessionStatus(session: Session): Status {
  // A worker that ends between the two looks must not be taken for a crash, nor one that starts.
  let workerPid = session.workerPid();
  const state = session.refresh();
  if (state.run) workerPid ??= session.workerPid();
  if (state.run && !workerPid) session.refresh();

  const problems: string[] = [];
  const overview = orProblem(() => readOverview(session), problems);
  const { questions = [], problem } = orProblem(() => inspectQuestions(session), problems) ?? {};
  const current = deriveState(state, workerPid !== undefined, questions.some(isOpen) || Boolean(problem));
  const plan = state.asked?.plan ?? state.approval?.plan;
  return {
    session: session.name,
    path: session.dir,
    workdir: state.workspace?.workdir ?? overview?.workdir ?? null,
    branch: state.workspace?.branch ?? null,
    state: current,
    phase: (state.attempt ? state.phase : (overview?.phase ?? state.phase)) ?? null,
    iteration: state.attempt?.iteration ?? (state.workspace ? state.iteration : (overview?.iteration ?? 0)),
    waitingFor: current === 'waiting' ? (state.pause?.for ?? 'qa_answers') : null,
    reason: reasonFor(current, state) ?? null,
    summary: state.done?.summary ?? null,
    resumeAt: current === 'limited' ? (state.sleep?.until ?? null) : null,
    costUsd: state.spend.costUsd,
    questions: questions.map(({ id, text, options, suggestion, suggestionReason, answer }) => ({
      id,
      text,
      options,
      suggestion,
      suggestionReason,
      answer,
    })),
    approvalQuestion: approvalQuestion(state, questions)?.id ?? null,
    plan: plan ? path.join(session.dir, plan) : null,
    verified: state.done?.verified ?? null,
    spend: state.spend,
    workerPid: workerPid ?? null,
    updatedAt: state.updatedAt ?? null,
    problem: problem ?? problems[0] ?? null,
  };
}

/** For lists: a folder that cannot be opened is a failed session, and does not hide the others. */
export function folderStatus(dir: string): Status {
  const problems: string[] = [];
  const status = orProblem(() => sessionStatus(new Session(dir)), problems);
  const problem = problems[0] ?? null;
  return (
    status ?? {
      session: bareName(path.basename(dir)),
      path: dir,
      workdir: null,
      branch: null,
      state: 'failed',
      phase: null,
      iteration: 0,
      waitingFor: null,
      reason: problem,
      summary: null,
      resumeAt: null,
      costUsd: null,
      questions: [],
      approvalQuestion: null,
      plan: null,
      verified: null,
      spend: NO_SPEND,
      workerPid: null,
      updatedAt: null,
      problem,
    }
  );
}
