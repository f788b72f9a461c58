import path from 'node:path';
import { formatSpend, formatUsd } from '../base/format.ts';
import { inlineCode, listSome, plural } from '../base/text.ts';
import { findPhase, type Workflow } from '../config/phases.ts';
import { diffSince } from '../git/status.ts';
import { costOfTheRest } from '../project/comparison.ts';
import { planAcceptance } from '../session/documents.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { readCode } from '../workspace/changes.ts';
import { briefResult, failures, waiveAdvice } from './results.ts';

async function changedWhileReadOnly(session: WorkspaceSession, workflow: Workflow): Promise<string[]> {
  const { workspace, writtenCommit, phase } = session.state;
  const since = writtenCommit ?? workspace.baseCommit;
  if (!since || !findPhase(workflow, phase)?.readOnly) return [];
  const [diff, { leftovers }] = await Promise.all([diffSince(workspace.workdir, since), readCode(session)]);
  const committed = diff.filter((file) => !(file.path in session.state.made));
  return [...new Set([...committed, ...leftovers].map((file) => file.path))];
}

/** A script's lines stay apart, so that a person approves what will really run. */
const showCommand = (command: string) =>
  command.includes('\n')
    ? `- as one script: ${command.split('\n').map(inlineCode).join(' ⏎ ')}`
    : `- ${inlineCode(command)}`;

function costs({ dir, state: { spend } }: WorkspaceSession): string {
  const rest = costOfTheRest(path.dirname(dir), dir);
  const sentences = [
    (spend.costUsd !== null || spend.tokens > 0) && `Spent so far: ${formatSpend(spend)}.`,
    rest &&
      `In ${plural(rest.sessions, 'session')} like this one, the rest cost ${formatUsd(rest.medianUsd)}${rest.sessions > 1 ? ` (median; at most ${formatUsd(rest.mostUsd)})` : ''}.`,
  ];
  return sentences.filter(Boolean).join(' ');
}

/** What a person should know before approving a plan, as the lines of the question. */
export async function approvalDetails(
  session: WorkspaceSession,
  workflow: Workflow,
  plan: string | undefined,
): Promise<string[]> {
  const { baseline = [], waivers } = session.state;
  const { commands, leftOut } = planAcceptance(session.dir, plan);
  const changed = await changedWhileReadOnly(session, workflow);
  const paragraphs = [
    leftOut.length > 0 && `Left out, and not run: ${listSome(leftOut.map(inlineCode))}`,
    baseline.length > 0 &&
      `On the base: ${baseline.map((result) => `${result.name} ${briefResult(result)}`).join(', ')}.`,
    ...failures(baseline, waivers).map(({ name }) => `${name} must pass before done. ${waiveAdvice(session, name)}`),
    changed.length > 0 && `Code was changed in a read-only phase: ${listSome(changed.map(inlineCode))}`,
    costs(session),
  ];
  return [
    plan ? `Plan: ${inlineCode(plan)}` : 'The agent wrote no plan document.',
    commands.length
      ? 'These acceptance commands are frozen at approval, and must pass before done:'
      : 'It has no acceptance commands.',
    ...commands.map(showCommand),
    ...paragraphs.flatMap((text) => (text ? ['', text] : [])),
  ];
}
