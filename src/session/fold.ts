// How each event changes a session's state.
import { addSpend, type Spend } from '../base/format.ts';
import type { EventOf, SessionEvent } from './events.ts';
import { freshCounters, type SessionState } from './state.ts';

function applyDocuments(documents: Record<string, string>, changes: Record<string, string | null>): void {
  for (const [name, id] of Object.entries(changes)) {
    if (id) documents[name] = id;
    else delete documents[name];
  }
}

function endWait(state: SessionState): void {
  state.wait = state.asked = state.pause = undefined;
}

function runStarted(state: SessionState, { pid, marker, config, phases, rules, at }: EventOf<'run.started'>): void {
  if (state.run && !state.pause) state.crashes++;
  if (state.attempt) state.interruption = 'The worker was killed';
  if (state.stopRequest?.pid !== pid) state.stopRequest = undefined;
  // A failure may have been the machine's fault, and the person may have mended that before running again.
  if (state.checked) state.checked.results = state.checked.results.filter((result) => !result.problem);
  if (state.pause) state.pause.stays = false;
  state.attempt = state.sleep = state.stop = undefined;
  Object.assign(state, { run: { pid, marker, at }, counters: freshCounters(), config, phases, rules });
}

/** A failed attempt that shows no use of the model has no price to be unknown. */
export function spendAfter(spend: Spend, { usage, judged }: EventOf<'attempt.finished'>): Spend {
  return judged || usage.costUsd || usage.inputTokens ? addSpend(spend, usage) : spend;
}

function attemptFinished(state: SessionState, event: EventOf<'attempt.finished'>): void {
  const { ending, usage, judged, provider, resumeAt, at } = event;
  const { counters } = state;
  state.spend = spendAfter(state.spend, event);
  state.unbilledSince = undefined;
  counters.costUsd += usage.costUsd ?? 0;
  if (judged) return;
  state.attempt = undefined;
  state.interruption = 'cause' in ending ? ending.cause : 'The worker was stopped';
  if (ending.kind === 'fatal') counters.fatal[provider] = ending.cause;
  if (ending.kind === 'transient') {
    counters.failures++;
    counters.lastFailure = { cause: ending.cause, at: Date.parse(at) };
  }
  if (ending.kind === 'limit') {
    counters.limits[provider] = { until: Date.parse(resumeAt ?? at), cause: ending.cause };
    counters.limited = { since: counters.limited?.since ?? Date.parse(at), count: (counters.limited?.count ?? 0) + 1 };
  }
}

function iterationFinished(state: SessionState, event: EventOf<'iteration.finished'>): void {
  const { verdict, phase, proof } = event;
  const { counters } = state;
  counters.iterations++;
  counters.byPhase[phase] = (counters.byPhase[phase] ?? 0) + 1;
  counters.strikes = verdict.strike ? counters.strikes + 1 : 0;
  counters.stalls = verdict.stalled ? counters.stalls + 1 : 0;
  counters.lastStrike = verdict.strike;
  counters.failures = 0;
  counters.lastFailure = counters.limited = undefined;
  if (!verdict.stalled) state.crashes = 0;
  if (verdict.end?.state === 'blocked') counters.blocked = verdict.end.text;
  if (verdict.end?.state === 'done') {
    state.done = { summary: verdict.end.text, verified: proof?.verified ?? false, proof: proof?.text ?? '' };
  }

  const seen = state.attempt?.seen ?? 0;
  state.answers = state.answers.filter(({ seq }) => seq > seen);
  state.notes = state.notes.filter(({ seq }) => seq > seen);
  state.attempt = state.interruption = undefined;
  state.commit = event.commit ?? undefined;
  if (!event.readOnly) state.writtenCommit = state.commit;
  applyDocuments(state.documents, event.documents);
  Object.assign(state, {
    iteration: event.iteration,
    phase: verdict.phase,
    wait: verdict.wait,
    feedback: verdict.feedback,
  });
}

function answered(state: SessionState, event: EventOf<'question.answered'>): void {
  state.answers = [
    ...state.answers.filter((old) => old.id !== event.id || old.question !== event.question),
    { ...event, seq: state.seq },
  ];
  if (event.via !== 'auto') state.counters.strikes = state.counters.stalls = 0;
}

function checksFinished(state: SessionState, { code, baseline, results }: EventOf<'checks.finished'>): void {
  if (baseline) state.baseline = results;
  const kept = state.checked?.code === code ? state.checked.results : [];
  const fresh = baseline ? results.map((result) => ({ ...result, preexisting: Boolean(result.problem) })) : results;
  state.checked = { code, results: [...kept.filter((old) => !fresh.some(({ name }) => name === old.name)), ...fresh] };
}

/** Folds one event into the state, in place. A type from a later release is skipped. */
export function applyEvent(state: SessionState, event: SessionEvent): void {
  state.seq++;
  state.createdAt ??= event.at;
  state.updatedAt = event.at;
  switch (event.type) {
    case 'workspace.set':
      Object.assign(state, { workspace: event.workspace, config: event.config });
      state.item ??= event.item;
      state.commit ??= event.commit;
      state.writtenCommit ??= event.commit;
      state.iteration = event.iteration ?? state.iteration;
      return;
    case 'setup.started':
    case 'setup.finished':
      state.setUp = event.type === 'setup.finished';
      return;
    case 'files.made':
      Object.assign(state.made, event.stamps);
      Object.assign(state.hidden, event.hidden);
      for (const file of event.regenerated ?? []) delete state.hidden[file];
      return;
    case 'settings.edited':
      state.suspect = { file: event.file, stamp: event.stamp };
      return;
    case 'task.set':
      if (state.done) {
        Object.assign(state, { done: undefined, approval: undefined, baseline: undefined, waivers: [], feedback: [] });
      }
      state.defaultWorkflow = event.workflow;
      return;
    case 'options.set':
      state.options = event.options;
      return;
    case 'run.started':
      return runStarted(state, event);
    case 'run.stopped':
      if (state.attempt) state.interruption = 'The worker was stopped';
      state.run = state.attempt = state.sleep = state.stopRequest = undefined;
      state.stop = { state: event.state, exitCode: event.exitCode, reason: event.reason, cap: event.cap };
      return;
    case 'stop.requested':
      state.stopRequest = { pid: event.pid, now: event.now || Boolean(state.stopRequest?.now) };
      return;
    case 'phase.set':
      state.phase = event.phase;
      return endWait(state);
    case 'attempt.started':
      state.attempt = state.lastAttempt = event;
      state.unbilledSince = event.at;
      state.sleep = undefined;
      return endWait(state);
    case 'attempt.finished':
      return attemptFinished(state, event);
    case 'iteration.finished':
      return iterationFinished(state, event);
    case 'wait.carried':
      state.wait = event.wait;
      return;
    case 'question.asked':
      state.asked = { id: event.id, plan: event.plan };
      return;
    case 'question.answered':
      return answered(state, event);
    case 'paused':
      state.pause = {
        for: event.for,
        stays: event.stays,
        questions: [...new Set([...(state.pause?.questions ?? []), ...event.questions])],
      };
      return;
    case 'plan.approved':
      state.waivers = state.waivers.filter((name) => !name.startsWith('acceptance-'));
      state.approval = { by: event.by, plan: event.plan, acceptance: event.acceptance };
      state.phase = event.phase;
      return endWait(state);
    case 'plan.declined':
      if (event.abort) state.counters.blocked = 'The plan was aborted.';
      return endWait(state);
    case 'sleep.started':
      state.sleep = { cause: event.cause, until: event.until, reason: event.reason };
      return;
    case 'checks.finished':
      return checksFinished(state, event);
    case 'check.waived':
      state.waivers = [...new Set([...state.waivers, event.name])];
      return;
    case 'shipped':
      state.shipped = event.commit;
      return;
    case 'note.added':
      state.notes.push({ text: event.text, seq: state.seq });
      return;
    default:
  }
}
