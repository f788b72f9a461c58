import { formatDuration, formatSpend, localTime, NO_SPEND } from '../base/format.ts';
import { oneLine } from '../base/text.ts';
import { briefResult } from '../checks/results.ts';
import { endingCause } from '../providers/classify.ts';
import type { EventOf, SessionEvent } from '../session/events.ts';
import { spendAfter } from '../session/fold.ts';
import { bareName } from '../session/session.ts';
import { listExperiments, NOT_RUN } from '../session/verdict.ts';
import type { Style } from './output.ts';

export interface Line {
  text: string;
  style?: Style;
}

function attemptEnd(event: EventOf<'attempt.finished'>): Line {
  const { ending, durationMs } = event;
  const used = spendAfter(NO_SPEND, event);
  const spend = used.costUsd === null && !used.tokens ? '' : `, ${formatSpend(used)}`;
  const cause = endingCause(ending);
  return {
    text: `    ${formatDuration(durationMs)}${spend}${cause && `, ${oneLine(cause, 240)}`}`,
    style: cause ? 'yellow' : 'dim',
  };
}

function checks({ baseline, results }: EventOf<'checks.finished'>): Line[] {
  const words = results.map(
    (result) => `${result.name} ${briefResult(result)}${result.preexisting ? ' as at the baseline' : ''}`,
  );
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
    case 'candidates.ran':
      return event.spend.tokens || event.spend.costUsd || event.spend.unpriced
        ? [{ text: `    the candidates used ${formatSpend(event.spend)}`, style: 'dim' }]
        : [{ text: `Candidate: ${bareName(event.ids.at(-1)!)}`, style: 'cyan' }];
    case 'candidate.chosen':
      return [{ text: `Chosen: ${bareName(event.id)}`, style: 'cyan' }];
    case 'followup.added':
      return [{ text: `Follow-up: ${oneLine(event.text)}` }];
    case 'leftovers.committed':
      return [{ text: `    committed what was left: ${oneLine(event.files, 600)}`, style: 'dim' }];
    case 'experiments.finished':
      // With nothing run, as in a project with no checks, only a caveat is worth a line.
      return listExperiments(event.answers)
        .filter(({ caveat }) => caveat || !event.answers['worktree-only'].answer.startsWith(NOT_RUN))
        .map(({ question, answer, caveat }) => ({
          text: `    ${question} ${oneLine(answer, 600)}`,
          style: caveat ? 'yellow' : 'dim',
        }));
    case 'plan.declined':
      return [{ text: event.abort ? 'Understood as abort.' : 'Understood as a comment: the plan goes back with it.' }];
    case 'plan.approved':
      return [
        { text: 'Plan approved.' },
        ...(event.acceptance.length ? event.acceptance : ['none in the plan']).map((command): Line => ({
          text: `Acceptance: ${oneLine(command.replaceAll('\n', ' ⏎ '), 300)}`,
          style: 'dim',
        })),
        ...(event.leftOut ?? []).map((text): Line => ({
          text: `Left out, and not run: ${oneLine(text, 300)}`,
          style: 'yellow',
        })),
      ];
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
