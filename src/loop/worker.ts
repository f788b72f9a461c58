import { sleepUntil } from '../base/wait.ts';
import type { Stop } from '../session/events.ts';
import { answerQuestions } from '../session/questions.ts';
import { setUpWorkspace } from '../workspace/setup.ts';
import { askPerson, closeGate, followPhaseEdit, pause } from './gates.ts';
import { iterate } from './iteration.ts';
import { nextStep, type Step } from './next-step.ts';
import { observe } from './observe.ts';
import type { Run } from './run.ts';

/** Read the session, decide, act. Every act leaves its trace in the session folder, which the next turn reads. */
export async function work(run: Run): Promise<Stop> {
  for (;;) {
    const step = nextStep(observe(run), run.settings, run.workflow);
    if (step.kind === 'stop') return step.stop;
    run.stayAwake(step.kind !== 'pause');
    const stop = await perform(run, step);
    if (stop) return stop;
  }
}

async function perform(run: Run, step: Exclude<Step, { kind: 'stop' }>): Promise<Stop | void> {
  const { session, workflow } = run;
  switch (step.kind) {
    case 'setUp':
      return setUpWorkspace(run);
    case 'followEdit':
      return followPhaseEdit(session, workflow, step.phase);
    case 'ask':
      if (step.wait.next && workflow.repair && !session.state.baseline) await run.baseline.finish();
      return askPerson(session, workflow, step.wait);
    case 'autoAnswer':
      answerQuestions(session, 'auto', step.choose);
      return;
    case 'pause':
      // The person may change the code meanwhile.
      run.carried.before = undefined;
      return pause(run, step.for, step.questions);
    case 'closeGate':
      return closeGate(session, step.answer, step.next);
    case 'sleep':
      session.record({
        type: 'sleep.started',
        cause: step.cause,
        until: new Date(step.until).toISOString(),
        reason: step.reason,
      });
      return sleepUntil(step.until, run.finish);
    case 'baseline':
      return run.baseline.finish();
    case 'contest':
      return run.contest();
    case 'iterate':
      return iterate(run, step);
  }
}
