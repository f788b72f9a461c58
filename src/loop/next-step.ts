// What to do next. Pure: no clock, no disk, no process.
import { formatUsd, localTime } from '../base/format.ts';
import { plural } from '../base/text.ts';
import { describeFailure, failures, waiveAdvice } from '../checks/results.ts';
import { findPhase, type Phase, type Workflow } from '../config/phases.ts';
import { providerFor, type Settings } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';
import type { Stop, Wait, WaitingFor } from '../session/events.ts';
import { isOpen, type Question } from '../session/formats/qa-md.ts';
import { approvalQuestion, findQuestion, suggestions } from '../session/questions.ts';
import type { SessionState } from '../session/state.ts';
import { stopAs } from '../session/stops.ts';

const IN_A_ROW = 3;
const LONGEST_BACKOFF_MS = 900_000;

export interface Observation {
  name: string;
  state: SessionState;
  /** As written in the overview. */
  phase: string;
  questions: Question[];
  isSetUp: boolean;
  requestedStop?: Stop;
  shareUsd: number;
  now: number;
}

export type Step =
  | { kind: 'stop'; stop: Stop }
  | { kind: 'setUp' }
  | { kind: 'followEdit'; phase: string }
  | { kind: 'ask'; wait: Wait }
  | { kind: 'autoAnswer'; choose: (questions: Question[]) => Record<string, string> }
  | { kind: 'pause'; for: WaitingFor; questions: string[] }
  | { kind: 'closeGate'; answer: string; next: string }
  | { kind: 'sleep'; cause: 'limit' | 'retry'; until: number; reason: string }
  | { kind: 'baseline' }
  | { kind: 'contest' }
  | { kind: 'iterate'; phase: Phase; provider: ProviderName; budgetUsd: number };

const stop = (state: 'done' | 'blocked' | 'failed', reason: string, cap?: Stop['cap']): Step => ({
  kind: 'stop',
  stop: stopAs(state, reason, cap),
});

export function nextStep(seen: Observation, settings: Settings, workflow: Workflow): Step {
  const { state } = seen;
  if (state.done) return stop('done', state.done.summary);
  if (state.counters.blocked) return stop('blocked', state.counters.blocked);
  if (seen.requestedStop) return { kind: 'stop', stop: seen.requestedStop };
  if (!seen.isSetUp) return { kind: 'setUp' };
  if (seen.phase !== state.phase) return { kind: 'followEdit', phase: seen.phase };
  const phase = findPhase(workflow, seen.phase)!;
  return forPerson(seen, settings) ?? atLimit(seen, settings, phase) ?? launch(seen, settings, phase);
}

/** The gates. No agent is launched while a question is open or an approval undecided. */
function forPerson({ state, questions }: Observation, { autoAnswer, autoApprove }: Settings): Step | undefined {
  const { wait } = state;
  if (wait?.ask && !findQuestion(questions, state.asked?.id)) return { kind: 'ask', wait };

  const choose = (current: Question[]) => {
    const gate = approvalQuestion(state, current);
    const others = current.filter((question) => question !== gate);
    const answers = autoAnswer ? suggestions(others) : {};
    if (autoApprove && gate && isOpen(gate)) answers[gate.id] = 'A';
    return answers;
  };
  if (Object.keys(choose(questions)).length) return { kind: 'autoAnswer', choose };

  const gate = approvalQuestion(state, questions);
  const open = questions.filter(isOpen);
  const waitingFor = gate && !isOpen(gate) ? undefined : wait?.for;
  if (open.length) return { kind: 'pause', for: waitingFor ?? 'qa_answers', questions: open.map(({ id }) => id) };
  return gate ? { kind: 'closeGate', answer: gate.answer!, next: wait!.next! } : undefined;
}

function atLimit({ name, state, shareUsd }: Observation, settings: Settings, phase: Phase): Step | undefined {
  const { strikes, lastStrike, stalls, byPhase, iterations, costUsd } = state.counters;
  const spent = state.spend.costUsd ?? 0;
  const red = failures(state.checked?.results ?? [], state.waivers);
  const advice = red.filter(({ preexisting }) => preexisting).map((check) => waiveAdvice({ name }, check.name));
  const stuck = (reason: string) => stop('blocked', [reason, ...red.map(describeFailure), ...advice].join('\n'));
  if (strikes >= IN_A_ROW) return stuck(`${strikes} strikes in a row. The last: ${lastStrike}`);
  if (stalls >= IN_A_ROW) {
    return stuck(`No progress: ${stalls} iterations in a row changed no phase, code or document.`);
  }
  if ((byPhase[phase.name] ?? 0) >= phase.cap) {
    return stuck(`The ${phase.name} phase has reached its cap of ${plural(phase.cap, 'iteration')}.`);
  }
  if (spent >= settings.maxCostUsd - 1e-9) {
    return stop(
      'blocked',
      `The cost cap of ${formatUsd(settings.maxCostUsd)} is reached: ${formatUsd(spent)} spent. Raise it with --max-cost.`,
      'cost',
    );
  }
  if (state.spend.tokens >= settings.maxTokens) {
    return stop(
      'blocked',
      `The cap of ${settings.maxTokens} tokens is reached: ${state.spend.tokens} used. Raise it with --max-tokens.`,
      'tokens',
    );
  }
  if (costUsd >= shareUsd - 1e-9) {
    return stop('blocked', "This session has spent its share of the backlog run's cost cap.", 'share');
  }
  if (iterations >= settings.maxIterations) {
    return stop('blocked', `This run has reached its cap of ${plural(iterations, 'iteration')}.`, 'iterations');
  }
  return undefined;
}

function launch({ state, now, shareUsd }: Observation, settings: Settings, phase: Phase): Step {
  const { fatal, failures: failed, lastFailure, limits, limited, outages, costUsd } = state.counters;
  const first = providerFor(settings, phase.name);
  if (fatal[first]) return stop('failed', fatal[first]);
  const waited =
    settings.waitsOutOutages && outages && now - outages.since < settings.maxLimitWaitMs ? outages.count : 0;
  if (lastFailure && failed - waited >= settings.maxAttempts) {
    return stop('failed', `Gave up after ${plural(failed, 'attempt')}. ${lastFailure.cause}`);
  }
  const delayMs = Math.max(settings.retryDelayMs, waited ? 100 : 0) * 2 ** (failed - 1);
  const retryAt = lastFailure ? lastFailure.at + Math.min(delayMs, LONGEST_BACKOFF_MS) : 0;
  if (lastFailure && retryAt > now) return { kind: 'sleep', cause: 'retry', until: retryAt, reason: lastFailure.cause };

  // A fallback that cannot run is no reason to give up the wait for the first choice.
  const candidates = [
    first,
    ...(settings.fallbackProvider && !fatal[settings.fallbackProvider] ? [settings.fallbackProvider] : []),
  ];
  const provider = candidates.find((name) => (limits[name]?.until ?? 0) <= now);
  if (!provider) {
    const { until, cause } = candidates.map((name) => limits[name]!).reduce((a, b) => (b.until < a.until ? b : a));
    if (until - (limited?.since ?? now) <= settings.maxLimitWaitMs) {
      return { kind: 'sleep', cause: 'limit', until, reason: cause };
    }
    return stop(
      'blocked',
      `The usage limit lasts until ${localTime(new Date(until))}, which is past SAMOCODE_MAX_LIMIT_WAIT. ${cause}`,
    );
  }
  if (!phase.readOnly && !state.baseline) return { kind: 'baseline' };
  const contested = state.options.candidates && !state.candidates?.chosen && !state.followUps.length;
  if (!phase.readOnly && contested) return { kind: 'contest' };
  return {
    kind: 'iterate',
    phase,
    provider,
    budgetUsd: Math.min(settings.maxCostUsd - (state.spend.costUsd ?? 0), shareUsd - costUsd),
  };
}
