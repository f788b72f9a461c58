// How each event changes a session's state.
import { addSpend, NO_SPEND, type Spend } from '../base/format.ts';
import type { EventOf, SessionEvent } from './events.ts';
import { freshCounters, type SessionState } from './state.ts';
import { stopAs } from './stops.ts';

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
  state.attempt = state.sleep = state.stop = state.due = undefined;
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
  const oneMore = ({ since, count } = { since: Date.parse(at), count: 0 }) => ({ since, count: count + 1 });
  if (ending.kind === 'fatal') counters.fatal[provider] = ending.cause;
  if (ending.kind === 'transient') {
    counters.failures++;
    counters.lastFailure = { cause: ending.cause, at: Date.parse(at) };
    if (ending.outage) counters.outages = oneMore(counters.outages);
  }
  if (ending.kind === 'limit') {
    counters.limits[provider] = { until: Date.parse(resumeAt ?? at), cause: ending.cause };
    counters.limited = oneMore(counters.limited);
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
  counters.lastFailure = counters.limited = counters.outages = undefined;
  if (!verdict.stalled) state.crashes = 0;
  if (verdict.end?.state === 'blocked') counters.blocked = verdict.end.text;
  if (verdict.end?.state === 'done') {
    state.done = { summary: verdict.end.text };
    state.followUps = [];
    state.verdict = { verified: false, text: '', commit: event.commit ?? undefined, ...proof };
  }

  const seen = state.attempt?.seen ?? 0;
  state.answers = state.answers.filter(({ seq }) => seq > seen);
  state.notes = state.notes.filter(({ seq }) => seq > seen);
  state.attempt = state.interruption = undefined;
  if (event.tree !== state.examined?.tree) state.examined = undefined;
  state.commit = event.commit ?? undefined;
  if (event.commit && !state.commits.includes(event.commit)) state.commits.push(event.commit);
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

function checksFinished(state: SessionState, { code, baseline, commit, results }: EventOf<'checks.finished'>): void {
  if (baseline) Object.assign(state, { baseline: results, baselineCommit: commit });
  // Taken in another checkout, it says nothing of the worktree.
  if (baseline && !code) return;
  const kept = state.checked?.code === code ? state.checked.results : [];
  const fresh = baseline ? results.map((result) => ({ ...result, preexisting: Boolean(result.problem) })) : results;
  state.checked = { code, results: [...kept.filter((old) => !fresh.some(({ name }) => name === old.name)), ...fresh] };
}

function followUpAdded(
  state: SessionState,
  { text, phase, seen = [], comments = [] }: EventOf<'followup.added'>,
): void {
  // For work that was never finished it is guidance, and the plan still has to be carried out.
  if (state.done || state.followUps.length) state.followUps.push(text);
  else state.notes.push({ text, seq: state.seq });
  state.seen.push(...seen);
  state.unanswered.push(...comments);
  state.stop = stopAs('stopped', 'A follow-up is waiting for the next run.');
  Object.assign(state, { phase, done: undefined, due: true, feedback: [] });
}

const sumSpend = (a: Spend, b: Spend): Spend => ({
  costUsd: a.costUsd === null && b.costUsd === null ? null : (a.costUsd ?? 0) + (b.costUsd ?? 0),
  tokens: a.tokens + b.tokens,
  unpriced: a.unpriced + b.unpriced,
});

/** Folds one event into the state, in place. A type from a later release is skipped. */
export function applyEvent(state: SessionState, event: SessionEvent): void {
  state.seq++;
  state.createdAt ??= event.at;
  state.updatedAt = event.at;
  switch (event.type) {
    case 'workspace.set':
      Object.assign(state, { workspace: event.workspace, config: event.config });
      state.item ??= event.item;
      state.package ??= event.package;
      state.commit ??= event.commit;
      state.writtenCommit ??= event.commit;
      state.iteration = event.iteration ?? state.iteration;
      return;
    case 'ports.set':
      state.port = event.port;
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
      if (!event.copy) Object.assign(state, { away: undefined, travels: false, machine: undefined });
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
      state.approval = { by: event.by, plan: event.plan, acceptance: event.acceptance, leftOut: event.leftOut };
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
    case 'experiments.finished':
      state.examined = event;
      return;
    case 'verdict.reached':
      state.verdict = event.verdict;
      return;
    case 'check.waived':
      state.waivers = [...new Set([...state.waivers, event.name])];
      return;
    case 'shipped':
      Object.assign(state, { shipped: event.commit, shippedBy: event.how });
      return;
    case 'followup.added':
      return followUpAdded(state, event);
    case 'issue.set':
      state.issue = { repo: event.repo, number: event.number };
      return;
    case 'pull.seen':
      state.pull = event.pull;
      return;
    case 'pull.answered':
      state.unanswered = [];
      return;
    case 'candidates.ran':
      state.candidates = { ids: event.ids, spend: sumSpend(state.candidates?.spend ?? NO_SPEND, event.spend) };
      state.spend = sumSpend(state.spend, event.spend);
      return;
    case 'candidate.chosen':
      Object.assign(state, {
        done: { summary: event.summary },
        verdict: event.verdict,
        commit: event.verdict.commit,
        phase: 'done',
      });
      if (state.candidates) Object.assign(state.candidates, { chosen: event.id, ranking: event.ranking });
      return;
    case 'handed.over':
      state.machine = state.stop = state.stopRequest = state.due = undefined;
      Object.assign(state, { away: { trip: event.trip, priority: event.priority }, travels: true, crashes: 0 });
      return;
    case 'trip.held':
      if (state.away) state.away.trouble = event.trouble;
      return;
    case 'machine.took':
      state.machine = event.machine;
      // A runner lets go of a session that waits out a usage limit, which is no crash.
      if (state.sleep) state.run = state.sleep = undefined;
      if (!event.copy) state.away = undefined;
      return;
    case 'handed.back':
      state.away = undefined;
      return;
    case 'note.added':
      state.notes.push({ text: event.text, seq: state.seq });
      return;
    default:
  }
}
