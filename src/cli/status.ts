import { formatSpend } from '../base/format.ts';
import { sessionStatus } from '../session/status.ts';
import { sayNeeds } from './describe.ts';
import { say, sayJson, warn } from './output.ts';
import { findTarget, type SessionFlags } from './target.ts';

export function status(name: string | undefined, flags: SessionFlags): void {
  const target = findTarget(name, flags);
  const current = sessionStatus(target.session);
  if (flags.json) return sayJson(current, 2);
  const { session, state, phase, iteration, spend, path, workdir, branch, problem } = current;
  say(`${session}: ${state}`, 'bold');
  const rows = {
    Phase: `${phase ?? '-'}, iteration ${iteration}`,
    Cost: formatSpend(spend),
    Branch: branch,
    Worktree: workdir,
    Folder: path,
  };
  for (const [label, value] of Object.entries(rows)) if (value) say(`  ${label.padEnd(9)}${value}`);
  if (problem && state !== 'waiting') warn(problem);
  sayNeeds(target, current);
}
