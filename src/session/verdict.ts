// The verdict as every client shows it.
import { shellQuote } from '../base/text.ts';
import { readRef } from '../git/refs.ts';
import type { Experiments, Verdict } from './events.ts';
import { Session } from './session.ts';

const QUESTIONS: Record<keyof Experiments, string> = {
  'worktree-only': 'Does the commit pass by itself?',
  untested: 'Does a test show the change?',
  'tests-changed': 'Do the existing tests still stand?',
};

export const NOT_RUN = 'Not run:';

export const listExperiments = (answers: Experiments | undefined) =>
  Object.entries(answers ?? {}).map(([name, found]) => {
    const kind = name as keyof Experiments;
    return { ...found, kind, question: QUESTIONS[kind] };
  });

/** The sentence, then each caveat as an item. */
export const verdictText = ({ text, caveats = [] }: Verdict) =>
  [text, ...caveats.map((caveat) => `- ${caveat.text}`)].join('\n');

/** A finished session's verdict. It is about one commit, and lapses when the branch moves off it. */
export function currentVerdict({
  name,
  state,
}: Pick<Session, 'name' | 'state'>): (Verdict & { lapsed?: true }) | undefined {
  const { done, verdict, workspace } = state;
  if (!done || !verdict) return undefined;
  const tip = workspace?.owned && readRef(workspace.repo, `refs/heads/${workspace.branch}`);
  if (!tip || !verdict.commit || tip === verdict.commit) return verdict;
  const text = `Not verified: the branch has moved since commit ${verdict.commit.slice(0, 7)} was checked. Check it again: samocode check ${shellQuote(name)}`;
  return { verified: false, text, lapsed: true };
}
