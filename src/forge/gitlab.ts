// GitLab opens a merge request, or updates the open one, from the options of a push.
import { clip, oneLine, plain } from '../base/text.ts';
import type { Destination } from './destination.ts';
import type { Proposal } from './pulls.ts';

// git takes about 65,000 bytes an option, and a character is at most three.
const MAX_DESCRIPTION = 20_000;

/** Arguments for `git push`. They reach the host only if the push has something new. */
export function mergeRequestOptions({ from, to }: Destination, proposal: Omit<Proposal, 'branch'>): string[] {
  const { base, title, body, draft } = proposal;
  // A line that starts with a slash would be run as a quick action, such as /merge. A real line end fails the push.
  const description = clip(plain(body).replace(/^\//gm, ' /'), MAX_DESCRIPTION).replaceAll('\n', '\\n');
  return [
    'create',
    `target=${base}`,
    ...(to && to.project !== from?.project ? [`target_project=${to.project}`] : []),
    `title=${oneLine(title, 200)}`,
    ...(description ? [`description=${description}`] : []),
    ...(draft ? ['draft'] : []),
  ].map((option) => `--push-option=merge_request.${option}`);
}

/** Whether a push failed only because the server takes no options, so that a plain one would work. */
export const refusedPushOptions = (problem: string) => /does not support push options/.test(problem);
