import { sleepUntil } from '../base/wait.ts';
import { verify } from '../checks/verify.ts';
import { readCode } from '../session/code.ts';
import type { Stop } from '../session/events.ts';
import { answerQuestions } from '../session/questions.ts';
import { setUpWorkspace } from '../session/setup.ts';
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
  const { session } = run;
  switch (step.kind) {
    case 'setUp':
      return setUpWorkspace(run);
    case 'followEdit':
      return followPhaseEdit(run, step.phase);
    case 'ask':
      return askPerson(run, step.wait);
    case 'autoAnswer':
      answerQuestions(session, 'auto', step.choose);
      return;
    case 'pause':
      return pause(run, step.for, step.questions);
    case 'closeGate':
      return closeGate(run, step.answer, step.next);
    case 'sleep':
      session.record({
        type: 'sleep.started',
        cause: step.cause,
        until: new Date(step.until).toISOString(),
        reason: step.reason,
      });
      return sleepUntil(step.until, run.finish);
    case 'baseline':
      await verify(run, await readCode(session), { kind: 'baseline' });
      return;
    case 'iterate':
      return iterate(run, step);
  }
}
