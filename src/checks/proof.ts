import { writeAtomic } from '../base/files.ts';
import { formatDuration, formatSpend, localTime } from '../base/format.ts';
import { inlineCode, listSome } from '../base/text.ts';
import { shortCommit } from '../git/git.ts';
import { diffSince } from '../git/status.ts';
import { type Code, readCode } from '../session/code.ts';
import type { Approval, CheckResult } from '../session/events.ts';
import { editedHidden } from '../session/made.ts';
import type { Session } from '../session/session.ts';
import type { SessionState } from '../session/state.ts';
import { conclusion, describeFailure } from './results.ts';

const TEST_FILE =
  /(^|\/)(tests?|__tests__|specs?|e2e)\/|[._-](test|spec)s?\.[^/]+$|(^|\/)test_[^/]+$|Tests?\.(java|kt|cs)$/;

const APPROVERS: Record<Approval['by'], string> = {
  auto: 'automatically, by --auto-approve',
  file: 'by a person, in _qa.md',
  terminal: 'by a person, in a terminal',
  telegram: 'by a person, in Telegram',
  dashboard: 'by a person, in the dashboard',
  'phase edit': 'by a person, who set the phase in _overview.md',
  '--plan': 'by a person, who supplied it with --plan',
};

function row(result: CheckResult, { baseline, waivers }: SessionState): string {
  const before = baseline?.find(({ command }) => command === result.command)?.passed ?? null;
  const outcome = result.problem ? (waivers.includes(result.name) ? 'failed, waived' : 'failed') : 'passed';
  const tests = `${result.passed ?? '-'}${before === null ? '' : ` (baseline ${before})`}`;
  const command = result.command ? inlineCode(result.command).replaceAll('|', '\\|') : 'built in';
  return `| ${[result.name, command, outcome, result.exitCode ?? '-', formatDuration(result.durationMs), tests].join(' | ')} |`;
}

async function touchedTests({ workspace }: SessionState): Promise<string> {
  if (!workspace?.baseCommit) return 'unknown outside git';
  const touched = (await diffSince(workspace.workdir, workspace.baseCommit)).filter(
    ({ status, path }) => status !== 'added' && TEST_FILE.test(path),
  );
  return (
    listSome(
      touched.map(({ path, status }) => `${inlineCode(path)} (${status})`),
      100,
    ) || 'none'
  );
}

/** What the checks really ran on: the commit, and anything in the worktree that it does not hold. */
async function describeCode(session: Session, { commit, leftovers }: Code): Promise<string> {
  if (!commit) return 'in the working directory';
  const { altered } = await readCode(session);
  const extra = [...leftovers.map(({ path }) => path), ...altered, ...(await editedHidden(session))];
  return `on commit ${shortCommit(commit)}${extra.length ? ` plus uncommitted changes to ${listSome(extra, 5)}` : ''}`;
}

/** Writes `_proof.md` for these results on this code, and returns its conclusion. */
export async function writeProof(
  session: Session,
  code: Code,
  results: CheckResult[],
): Promise<{ verified: boolean; text: string }> {
  const { state } = session;
  const { workspace, approval, waivers } = state;
  const verdict = conclusion(results, waivers, await describeCode(session, code));
  const facts = [
    code.commit && `Commit: ${code.commit} on ${inlineCode(code.branch ?? 'a detached HEAD')}`,
    workspace?.baseCommit && `Base: ${shortCommit(workspace.baseCommit)} (${inlineCode(workspace.base ?? '')})`,
    `Existing tests changed or deleted: ${await touchedTests(state)}`,
    `Waivers: ${listSome(waivers) || 'none'}`,
    `Plan: ${approval ? `${approval.plan ? `${inlineCode(approval.plan)}, ` : ''}approved ${APPROVERS[approval.by]}` : 'none was approved'}`,
    `Cost: ${formatSpend(state.spend)}`,
    `Written: ${localTime(new Date())}`,
  ];
  const table = [
    '| Check | Command | Result | Exit code | Time | Tests passing |',
    '|---|---|---|---|---|---|',
    ...results.map((result) => row(result, state)),
  ];
  const parts = [
    `# Proof: ${session.name}`,
    `**${verdict.text}**`,
    results.length > 0 && table.join('\n'),
    ...results.filter(({ problem }) => problem).map(describeFailure),
    facts
      .filter(Boolean)
      .map((fact) => `- ${fact}`)
      .join('\n'),
  ];
  writeAtomic(session.file('proof'), `${parts.filter(Boolean).join('\n\n')}\n`);
  return verdict;
}
