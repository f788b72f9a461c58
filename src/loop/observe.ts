import { UserError } from '../base/errors.ts';
import { findPhase, phaseNames, type Workflow } from '../config/phases.ts';
import type { Stop } from '../session/events.ts';
import type { Overview } from '../session/formats/overview-md.ts';
import { soundOverview } from '../session/overview.ts';
import { inspectQuestions, syncAnswers } from '../session/questions.ts';
import type { Session } from '../session/session.ts';
import { isSetUp } from '../workspace/setup.ts';
import type { Observation } from './next-step.ts';
import type { Run } from './run.ts';

export function phaseConflict(session: Session, { phaseLine, conflictLine }: Overview): string | undefined {
  return conflictLine
    ? `${session.file('overview')}:${conflictLine}: this Phase disagrees with line ${phaseLine}. Keep one.`
    : undefined;
}

/** The phase that the overview names. The start stands in for none, for `init`, and for a phase of the previous workflow. */
export function writtenPhase(session: Session, overview: Overview, workflow: Workflow): string {
  const { phase, phaseLine } = overview;
  const conflict = phaseConflict(session, overview);
  if (conflict) throw new UserError(conflict);
  if (findPhase(workflow, phase)) return phase!;
  if (!phase || phase === 'init' || phase === session.state.phase) return workflow.phases[0].name;
  throw new UserError(
    `${session.file('overview')}:${phaseLine}: unknown phase "${phase}". Use one of: ${phaseNames(workflow).join(', ')}.`,
  );
}

export function observe({
  session,
  workflow,
  finish,
  shareUsd,
}: Pick<Run, 'session' | 'workflow' | 'finish' | 'shareUsd'>): Observation {
  const state = session.refresh();
  const overview = soundOverview(session);
  syncAnswers(session);
  const { questions, problem } = inspectQuestions(session);
  // After a strike it is the agent's to mend. Otherwise it is the person's.
  if (problem && !state.counters.lastStrike && !state.counters.blocked) throw new UserError(problem);
  return {
    name: session.name,
    state,
    phase: writtenPhase(session, overview, workflow),
    questions: problem ? [] : questions,
    isSetUp: isSetUp(session),
    requestedStop: finish.aborted ? (finish.reason as Stop) : undefined,
    shareUsd: shareUsd ?? Infinity,
    now: Date.now(),
  };
}
