import { errorMessage, EXIT } from '../base/errors.ts';
import type { Settings } from '../config/settings.ts';
import type { SessionEvent, Stop } from '../session/events.ts';
import { isOpen } from '../session/qa-format.ts';
import { inspectQuestions } from '../session/questions.ts';
import type { Session } from '../session/session.ts';
import { Channel } from './channel.ts';
import { limitMessages, questionMessages, stopMessages } from './messages.ts';

export interface Notifier {
  caughtUp: Promise<unknown>;
  /** Reports how the run ended. `resume` is the command that continues it. */
  close: (stop: Stop, resume: string) => Promise<void>;
}

/** Listens to a running session, and tells the person what needs them. */
export function notifyOf(session: Session, settings: Settings, warn: (text: string) => void): Notifier {
  const channel = new Channel(settings.telegram, warn);

  function hear(event: SessionEvent): void {
    if (event.type === 'paused') {
      const { questions } = inspectQuestions(session);
      for (const question of questions.filter(isOpen)) channel.send(questionMessages(session, question, questions));
    }
    if (['question.answered', 'plan.approved', 'phase.set'].includes(event.type)) channel.showAnswers(session);
    const { limited, limits } = session.state.counters;
    if (event.type === 'attempt.finished' && event.ending.kind === 'limit' && !event.judged && limited?.count === 1) {
      const fallback = settings.fallbackProvider === event.provider ? undefined : settings.fallbackProvider;
      const blocks = !fallback && limits[event.provider]!.until - limited.since > settings.maxLimitWaitMs;
      if (!blocks) channel.send(limitMessages(session, event.ending.cause, event.resumeAt!, fallback));
    }
  }

  const stopListening = session.on((event) => {
    try {
      hear(event);
    } catch (error) {
      warn(`A Telegram message could not be made: ${errorMessage(error)}`);
    }
  });
  return {
    caughtUp: channel.caughtUp,
    async close(stop, resume) {
      stopListening();
      // A pause has sent its questions, whoever asks for a stop knows of it, and a backlog run reports its own cap.
      const known = stop.state === 'waiting' || stop.exitCode === EXIT.stopped || stop.cap === 'share';
      if (!known) channel.send(stopMessages(session, stop, resume));
      await channel.close();
    },
  };
}
