// What an iteration's outcome means. Pure, like `next-step.ts`. The agent asks; this decides.
import { listSome, oneLine } from '../base/text.ts';
import { failureWithOutput } from '../checks/results.ts';
import {
  comesAfter,
  findPhase,
  mayFinish,
  passesGate,
  type Phase,
  phaseAfterApproval,
  type Workflow,
} from '../config/phases.ts';
import type { CheckResult, Ending, Judgement, Signal, Wait } from '../session/events.ts';
import type { SignalReading } from '../session/formats/signal-json.ts';

export interface Outcome {
  ending: Ending['kind'];
  reading: SignalReading;
  /** The overview's `Phase:` as the agent left it. */
  writtenPhase?: string;
  /** Something ambiguous that it left in `_qa.md` or `_overview.md`. */
  fileProblem?: string;
  /** Whether code or a document changed. */
  changed: boolean;
  hasOpenQuestion: boolean;
  /** A person answered while the agent was still running. */
  answeredMeanwhile: boolean;
  /** Failed checks that nobody has waived. */
  failures: CheckResult[];
}

const SMALLER_STEP =
  'The last iteration ran out of turns or context. Its work so far is kept. Take a smaller step, and commit and signal sooner.';

/** Whether only the checks stand between this outcome and `done`. */
export function aboutToFinish(phase: Phase, outcome: Omit<Outcome, 'failures' | 'changed'>): boolean {
  return (
    outcome.reading.signal?.status === 'done' && mayFinish(phase) && !outcome.hasOpenQuestion && !outcome.fileProblem
  );
}

function illegalMove(phase: Phase, target: string): string | undefined {
  if (target === phase.name || phase.next.includes(target)) return undefined;
  const legal = phase.next.length ? `Next phases: ${phase.next.join(', ')}.` : 'Signal done.';
  return `"${oneLine(target, 60)}" is not allowed from the ${phase.name} phase. ${legal}`;
}

function waitFor(signal: Signal, { hasOpenQuestion, answeredMeanwhile }: Outcome): Wait | undefined {
  if (signal.status !== 'waiting') return hasOpenQuestion ? { for: 'qa_answers', ask: false } : undefined;
  return { for: signal.for, ask: !hasOpenQuestion && !answeredMeanwhile, reason: signal.reason };
}

export function judge(workflow: Workflow, phase: Phase, outcome: Outcome): Judgement {
  const { signal, problem } = outcome.reading;
  const feedback = outcome.failures.map(failureWithOutput);
  const stay: Judgement = { phase: phase.name, stalled: !outcome.changed, feedback };
  const strike = (why: string): Judgement => ({ ...stay, strike: why, feedback: [why, ...feedback] });

  if (signal?.status === 'blocked') return { ...stay, stalled: false, end: { state: 'blocked', text: signal.reason } };
  if (outcome.fileProblem) return strike(outcome.fileProblem);
  if (!signal && outcome.ending === 'outOfRoom') return { ...stay, feedback: [SMALLER_STEP, ...feedback] };
  if (!signal) return outcome.ending === 'budget' ? stay : strike(problem);

  const offersPlan = signal.status === 'waiting' && signal.for === 'plan_approval';
  const gate = offersPlan && findPhase(workflow, phase.through);
  if (gate) {
    // The session lands in the gate's own phase, so approving and sending back work as on the long path.
    if (outcome.hasOpenQuestion) return { ...stay, stalled: false, wait: { for: 'qa_answers', ask: false } };
    const next = phaseAfterApproval(workflow, gate);
    return { ...stay, phase: gate.name, stalled: false, wait: { for: 'plan_approval', ask: true, next } };
  }

  const finishing = signal.status === 'done';
  const askedFor = [signal.phase, outcome.writtenPhase].find((name) => name && name !== phase.name);
  const target = finishing ? 'done' : (askedFor ?? phase.name);
  const illegal = illegalMove(phase, target);
  if (illegal) return strike(illegal);

  const passes = passesGate(workflow, phase.name, phase.name, target);
  const asksApproval = phase.gate === 'approval' && (passes || offersPlan);
  const backToRepair = target === workflow.repair && comesAfter(workflow, phase.name, target);
  const movesOn = finishing || asksApproval || (target !== phase.name && !backToRepair);
  const holding = outcome.failures.filter(({ preexisting }) => finishing || !preexisting).map(({ name }) => name);
  const heldIn = holding.length && phase.name === 'done' ? (workflow.repair ?? phase.name) : phase.name;
  if (holding.length && movesOn) {
    return {
      ...strike(`You asked to ${finishing ? 'finish' : 'move on'} while checks fail: ${listSome(holding)}.`),
      phase: heldIn,
    };
  }

  if (asksApproval) {
    return {
      ...stay,
      stalled: false,
      wait: { for: 'plan_approval', ask: true, next: passes ? target : phaseAfterApproval(workflow, phase) },
    };
  }
  if (finishing && !outcome.hasOpenQuestion) {
    return { phase: 'done', stalled: false, feedback, end: { state: 'done', text: signal.summary } };
  }

  const wait = waitFor(signal, outcome);
  const held = target === phase.name || (outcome.hasOpenQuestion && (finishing || phase.gate === 'questions'));
  const next = held ? heldIn : target;
  return { phase: next, stalled: stay.stalled && next === phase.name && !wait, wait, feedback };
}
