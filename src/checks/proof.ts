import { writeAtomic } from '../base/files.ts';
import { formatDuration, formatSpend, localTime } from '../base/format.ts';
import { inlineCode, listSome } from '../base/text.ts';
import { shortCommit } from '../git/git.ts';
import type { Approval, CheckResult, Verdict } from '../session/events.ts';
import type { WorkspaceSession } from '../session/session.ts';
import type { SessionState } from '../session/state.ts';
import { listExperiments } from '../session/verdict.ts';
import type { Code } from '../workspace/changes.ts';
import { atBaseline } from './baseline.ts';
import { isMetric } from './metrics.ts';
import { describeFailure } from './results.ts';

const APPROVERS: Record<Approval['by'], string> = {
  auto: 'automatically, by --auto-approve',
  file: 'by a person, in _qa.md',
  terminal: 'by a person, in a terminal',
  telegram: 'by a person, in Telegram',
  dashboard: 'by a person, in the dashboard',
  'phase edit': 'by a person, who set the phase in _overview.md',
  '--plan': 'by a person, who supplied it with --plan',
};

function measured(result: CheckResult, before: CheckResult | undefined): string {
  const figure = (one: CheckResult | undefined) => one?.value ?? one?.passed ?? undefined;
  const now = figure(result) ?? (result.command && /test|spec/.test(result.name) ? 'could not be counted' : '-');
  const unit = typeof now === 'number' && !isMetric(result) ? ' passing' : '';
  return `${now}${unit}${figure(before) === undefined ? '' : ` (baseline ${figure(before)})`}`;
}

function row(result: CheckResult, state: SessionState): string {
  const failed = state.waivers.includes(result.name) ? 'failed, waived' : 'failed';
  const outcome = result.problem ? failed : `passed${result.retried ? ' on a second try' : ''}`;
  const command = result.command ? inlineCode(result.command).replaceAll('|', '\\|') : 'built in';
  const cells = [result.name, command, outcome, result.exitCode ?? '-', formatDuration(result.durationMs)];
  return `| ${[...cells, measured(result, atBaseline(state, result))].join(' | ')} |`;
}

function experiments({ examined, workspace }: WorkspaceSession['state'], code: Code, verdict: Verdict): string[] {
  if (examined && examined.tree === code.tree) {
    return listExperiments(examined.answers).map(({ question, answer }) => `**${question}** ${answer}`);
  }
  if (verdict.empty) return [];
  return [`The tests themselves were not looked at${workspace.owned ? '' : ': the session has no branch of its own'}.`];
}

const bullets = (items: unknown[]) =>
  items.flatMap((item) => (typeof item === 'string' && item ? `- ${item}` : [])).join('\n');

export function writeProof(session: WorkspaceSession, code: Code, results: CheckResult[], verdict: Verdict): void {
  const { state } = session;
  const { workspace, approval, waivers } = state;
  const facts = [
    code.commit && `Commit: ${code.commit} on ${inlineCode(code.branch ?? 'a detached HEAD')}`,
    verdict.base && `Base: ${shortCommit(verdict.base)} (${inlineCode(workspace.base ?? '')})`,
    `Waivers: ${listSome(waivers) || 'none'}`,
    `Plan: ${approval ? `${approval.plan ? `${inlineCode(approval.plan)}, ` : ''}approved ${APPROVERS[approval.by]}` : 'none was approved'}`,
    approval?.leftOut?.length && `Named in the plan but not run: ${listSome(approval.leftOut.map(inlineCode))}`,
    `Cost: ${formatSpend(state.spend)}`,
    `Written: ${localTime(new Date())}`,
  ];
  const table = [
    '| Check | Command | Result | Exit code | Time | Tests or value |',
    '|---|---|---|---|---|---|',
    ...results.map((result) => row(result, state)),
  ];
  const parts = [
    `# Proof: ${session.name}`,
    `**${verdict.text}**`,
    bullets(verdict.caveats?.map(({ text }) => text) ?? []),
    results.length > 0 && table.join('\n'),
    ...results.filter(({ problem }) => problem).map(describeFailure),
    bullets([...experiments(state, code, verdict), ...facts]),
  ];
  writeAtomic(session.file('proof'), `${parts.filter(Boolean).join('\n\n')}\n`);
}
