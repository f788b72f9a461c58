import path from 'node:path';
import { problemOf } from '../base/errors.ts';
import { NO_SPEND, type Spend } from '../base/format.ts';
import { baseRefs, countBehind, readRef } from '../git/refs.ts';
import type { Caveat, Pull, WaitingFor } from './events.ts';
import { isOpen, type Question } from './formats/qa-md.ts';
import { readOverview } from './overview.ts';
import { approvalQuestion, inspectQuestions } from './questions.ts';
import { bareName, Session } from './session.ts';
import type { SessionState } from './state.ts';
import { currentVerdict } from './verdict.ts';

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
  /** The verdict's sentence, once the session is done. */
  verdict: string | null;
  caveats: Caveat[];
  pullRequest: Omit<Pull, 'repo'> | null;
  /** The base's commits that the branch lacks, as of the last fetch. */
  behind: number | null;
  spend: Spend;
  workerPid: number | null;
  /** The runner that has the session, or had it last. Null for one that runs here, or waits for a runner. */
  machine: string | null;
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
  if (state.away) return 'crashed';
  if (state.done) return 'done';
  if (!state.run) return state.stop?.state === 'done' ? 'stopped' : (state.stop?.state ?? 'new');
  if (state.stopRequest) return 'stopped';
  return state.pause ? 'waiting' : 'crashed';
}

function orProblem<T>(read: () => T, problems: string[]): T | undefined {
  try {
    return read();
  } catch (error) {
    problems.push(problemOf(error));
    return undefined;
  }
}

function reasonFor(current: State, state: SessionState): string | undefined {
  if (state.away && current === 'crashed') {
    return 'It is with the queue, and the process that followed it from here has ended. samocode backlog run or serve takes that up again.';
  }
  if (state.away && current === 'running') {
    return state.away.trouble ?? (state.machine ? undefined : 'Waiting for a runner.');
  }
  if (current === 'crashed') return 'The worker ended without a word: it was killed, or the machine went down.';
  if (current === 'limited') return state.sleep?.reason;
  if (current === 'waiting') return state.wait?.reason;
  return ['blocked', 'failed', 'stopped'].includes(current) ? state.stop?.reason : undefined;
}

function behindBase({ workspace, verdict, pull, shippedBy }: SessionState): number | undefined {
  if (!workspace?.owned || pull?.state === 'merged' || shippedBy === 'merge') return undefined;
  const { repo, branch, base, baseCommit } = workspace;
  const tip = readRef(repo, `refs/heads/${branch}`);
  const bases = baseRefs(base).flatMap((ref) => readRef(repo, ref) ?? []);
  if (!tip || bases.length === 0) return undefined;
  const moved = bases.filter((commit) => commit !== baseCommit && (commit !== verdict?.base || tip !== verdict.commit));
  return Math.max(0, ...moved.map((commit) => countBehind(repo, tip, commit) ?? 0));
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
  const verdict = currentVerdict(session);
  const { pull } = state;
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
    reason: verdict?.lapsed ? verdict.text : (reasonFor(current, state) ?? null),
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
    verified: verdict?.verified ?? null,
    verdict: verdict?.text ?? null,
    caveats: verdict?.caveats ?? [],
    pullRequest: pull ? { url: pull.url, number: pull.number, state: pull.state, ci: pull.ci } : null,
    behind: behindBase(state) ?? null,
    spend: state.spend,
    workerPid: workerPid ?? null,
    machine: state.machine ?? null,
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
      verdict: null,
      caveats: [],
      pullRequest: null,
      behind: null,
      spend: NO_SPEND,
      workerPid: null,
      machine: null,
      updatedAt: null,
      problem,
    }
  );
}
