import { formatDuration, formatSpend, localTime, NO_SPEND } from '../base/format.ts';
import { oneLine } from '../base/text.ts';
import type { EventOf, SessionEvent } from '../session/events.ts';
import { spendAfter } from '../session/fold.ts';
import type { Style } from './output.ts';

export interface Line {
  text: string;
  style?: Style;
}

function attemptEnd(event: EventOf<'attempt.finished'>): Line {
  const { ending, durationMs } = event;
  const used = spendAfter(NO_SPEND, event);
  const spend = used.costUsd === null && !used.tokens ? '' : `, ${formatSpend(used)}`;
  const cause =
    'cause' in ending
      ? ending.cause
      : { finished: '', outOfRoom: 'out of turns or context', budget: 'out of budget', interrupted: 'interrupted' }[
          ending.kind
        ];
  return {
    text: `    ${formatDuration(durationMs)}${spend}${cause && `, ${oneLine(cause, 240)}`}`,
    style: cause ? 'yellow' : 'dim',
  };
}

function checks({ baseline, results }: EventOf<'checks.finished'>): Line[] {
  const words = results.map(({ name, problem, passed, preexisting }) => {
    if (problem) return `${name} FAILED${preexisting ? ' as at the baseline' : ''} (${oneLine(problem, 160)})`;
    return `${name} ok${passed === null ? '' : ` (${passed} passing)`}`;
  });
  const style = results.some(({ problem }) => problem) ? 'red' : 'green';
  return words.length ? [{ text: `${baseline ? 'Baseline' : '    checks'}: ${words.join(', ')}`, style }] : [];
}

/** What a person reads for an event; most say nothing. `history` adds what a live run says in other ways. */
export function eventLines(event: SessionEvent, history = false): Line[] {
  switch (event.type) {
    case 'attempt.started':
      return [
        {
          text: `[${event.iteration}] ${event.phase} (${[event.provider, event.model].filter(Boolean).join(' ')})`,
          style: 'cyan',
        },
      ];
    case 'attempt.finished':
      return [attemptEnd(event)];
    case 'checks.finished':
      return checks(event);
    case 'iteration.finished':
      return event.verdict.strike
        ? [{ text: `    strike: ${oneLine(event.verdict.strike, 240)}`, style: 'yellow' }]
        : [];
    case 'question.answered':
      return [
        {
          text: `${event.id} answered ${event.via === 'auto' ? 'automatically' : `(${event.via})`}: ${oneLine(event.meaning ?? event.answer, 100)}`,
        },
      ];
    case 'plan.approved':
      return (event.acceptance.length ? event.acceptance : ['none in the plan']).map((command) => ({
        text: `Acceptance: ${oneLine(command, 300)}`,
        style: 'dim',
      }));
    case 'sleep.started': {
      const until = new Date(event.until);
      const text =
        event.cause === 'limit'
          ? `Usage limit: sleeping until ${localTime(until)}.`
          : `    retrying in ${formatDuration(until.getTime() - Date.parse(event.at))}`;
      return [{ text, style: 'yellow' }];
    }
    case 'stop.requested':
      return event.now ? [] : [{ text: 'Stopping after this iteration.', style: 'yellow' }];
    case 'warning':
      return [{ text: `Warning: ${event.text}`, style: 'yellow' }];
    case 'note.added':
      return [{ text: `Note: ${oneLine(event.text)}` }];
    case 'paused':
      return history ? [{ text: `Waiting for ${event.questions.join(', ')}` }] : [];
    case 'run.stopped':
      return history && event.state !== 'waiting'
        ? [{ text: `${event.state}: ${oneLine(event.reason, 400)}`, style: 'bold' }]
        : [];
    default:
      return [];
  }
}
