import { formatSpend } from '../base/format.ts';
import { plural } from '../base/text.ts';
import { sessionStatus } from '../session/status.ts';
import { sayNeeds } from './describe.ts';
import { say, sayJson, warn } from './output.ts';
import { findTarget, type SessionFlags } from './target.ts';

export function status(name: string | undefined, flags: SessionFlags): void {
  const target = findTarget(name, flags);
  const current = sessionStatus(target.session);
  if (flags.json) return sayJson(current, 2);
  const { session, state, phase, iteration, spend, path, workdir, branch, problem, machine } = current;
  say(`${session}: ${state}`, 'bold');
  const rows = {
    Phase: `${phase ?? '-'}, iteration ${iteration}`,
    Cost: formatSpend(spend),
    Machine: machine,
    Queue: state === 'running' && current.reason,
    Branch: current.behind ? `${branch}, ${plural(current.behind, 'commit')} behind its base` : branch,
    Worktree: workdir,
    Folder: path,
  };
  for (const [label, value] of Object.entries(rows)) if (value) say(`  ${label.padEnd(9)}${value}`);
  if (problem && state !== 'waiting') warn(problem);
  // `samocode run` is not the way on for a session that a runner may be at.
  if (state === 'crashed' && target.session.state.away) return say(current.reason!, 'yellow');
  sayNeeds(target, current);
}
