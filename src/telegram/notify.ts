import { errorMessage, EXIT } from '../base/errors.ts';
import type { Settings } from '../config/settings.ts';
import type { EventOf, SessionEvent, Stop } from '../session/events.ts';
import { isOpen } from '../session/formats/qa-md.ts';
import { inspectQuestions } from '../session/questions.ts';
import { readEvents, type Session } from '../session/session.ts';
import { limitMessages, questionKey, questionMessages, stopMessages } from './messages.ts';
import type { AddItem } from './new-task.ts';
import { Outlets } from './outlets.ts';

const HOUR_MS = 3_600_000;

type Attempt = EventOf<'attempt.finished'>;

export interface Notifier {
  caughtUp: Promise<unknown>;
  /** Reports how the run ended. `resume` is the command that continues it. */
  close: (stop: Stop, resume: string) => Promise<void>;
}

/** Meeting one limit again, on a retry or in a later run, is no news. One that lasts much longer is another limit. */
export function isNewLimit(attempt: Attempt, earlier: Attempt[]): boolean {
  if (attempt.ending.kind !== 'limit') return false;
  const last = earlier.findLast(
    ({ provider, ending, judged }) => provider === attempt.provider && (judged || ending.kind === 'limit'),
  );
  if (!last || last.judged) return true;
  const { resetAt } = attempt.ending;
  return resetAt !== undefined && Date.parse(resetAt) > Date.parse(last.resumeAt ?? last.at) + HOUR_MS;
}

/** A limit is told once the worker shows what it does about it. If it blocks instead, the stop's message says why. */
function limitListener(session: Session, outlets: Outlets): (event: SessionEvent) => void {
  let untold: { cause: string; until: string; provider: string } | undefined;
  return (event) => {
    if (event.type === 'attempt.finished' && event.ending.kind === 'limit' && !event.judged) {
      const attempts = readEvents(session.dir).events.filter((past) => past.type === 'attempt.finished');
      if (isNewLimit(event, attempts.slice(0, -1))) {
        untold = { cause: event.ending.cause, until: event.resumeAt ?? event.at, provider: event.provider };
      }
    } else if (untold && event.type === 'sleep.started' && event.cause === 'limit') {
      outlets.send(limitMessages(session, untold.cause, event.until));
      untold = undefined;
    } else if (untold && event.type === 'attempt.started' && event.provider !== untold.provider) {
      outlets.send(limitMessages(session, untold.cause, untold.until, event.provider));
      untold = undefined;
    }
  };
}

function askOpenQuestions(session: Session, outlets: Outlets): void {
  const { questions } = inspectQuestions(session);
  for (const question of questions.filter(isOpen)) {
    outlets.ask(questionKey(session, question), () => questionMessages(session, question, questions));
  }
}

/** Listens to a running session, and tells the person what needs them. */
export function notifyOf(
  session: Session,
  settings: Settings,
  warn: (text: string) => void,
  addItem: AddItem,
): Notifier {
  const outlets = new Outlets(settings, warn, addItem);
  const hearLimits = limitListener(session, outlets);
  const stopListening = session.on((event) => {
    try {
      if (event.type === 'paused' && event.stays) outlets.channel?.stay();
      if (event.type === 'paused') askOpenQuestions(session, outlets);
      // At once, because the session forgets its answers when the next iteration ends.
      if (['paused', 'question.answered', 'plan.approved', 'phase.set'].includes(event.type)) {
        outlets.channel?.showAnswers();
      }
      hearLimits(event);
    } catch (error) {
      warn(`A notification could not be made: ${errorMessage(error)}`);
    }
  });
  return {
    caughtUp: outlets.caughtUp,
    async close(stop, resume) {
      stopListening();
      // A pause has sent its questions, whoever asks for a stop knows of it, and a backlog run reports its own cap.
      const known = stop.state === 'waiting' || stop.exitCode === EXIT.stopped || stop.cap === 'share';
      if (!known) outlets.send(stopMessages(session, stop, resume));
      await outlets.close();
    },
  };
}
