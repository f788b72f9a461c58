// The one place where a verdict is reached.
import { listSome, plural } from '../base/text.ts';
import { droppedCommits, unsignedCommits } from '../git/compare.ts';
import { askGit, shortCommit } from '../git/git.ts';
import type { Caveat, CheckResult, Verdict } from '../session/events.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { listExperiments } from '../session/verdict.ts';
import { type Code, hasNoChange, mergeBase, readCode } from '../workspace/changes.ts';
import { editedHidden } from '../workspace/generated-files.ts';
import { waivedFiles } from '../workspace/risky-files.ts';
import { isMetric } from './metrics.ts';
import { writeProof } from './proof.ts';
import { failures, isFlaky } from './results.ts';

/** Verified takes at least one command that passed, and no failure that a person has not waived. */
export function conclusion(results: CheckResult[], waivers: string[], where: string, found: Caveat[] = []): Verdict {
  const names = (some: CheckResult[]) => listSome(some.map(({ name }) => name));
  const failed = failures(results, waivers);
  const waived = results.filter(({ name, problem }) => problem && waivers.includes(name));
  const caveats: Caveat[] = waived.length
    ? [...found, { kind: 'waived', text: `Failed but waived: ${names(waived)}.` }]
    : found;
  if (failed.length) return { verified: false, text: `Not verified: ${names(failed)} failed ${where}.`, caveats };
  const passed = results.filter((result) => result.command && !result.problem && !isMetric(result));
  if (passed.length === 0) {
    return {
      verified: false,
      text: `Not verified: ${waived.length ? 'no check passed' : 'no checks were run'}.`,
      caveats,
    };
  }
  const but = caveats.length ? `, with ${plural(caveats.length, 'caveat')}` : '';
  return { verified: true, text: `Verified${but}: ${plural(passed.length, 'check')} passed ${where}.`, caveats };
}

/** What the checks really ran on: the commit, and anything in the worktree that it does not hold. */
async function describeCode(session: WorkspaceSession, { commit, leftovers }: Code): Promise<string> {
  if (!commit) return 'in the working directory';
  const { altered } = await readCode(session);
  const extra = [...leftovers.map((change) => change.path), ...altered, ...(await editedHidden(session))];
  return `on commit ${shortCommit(commit)}${extra.length ? ` plus uncommitted changes to ${listSome(extra, 5)}` : ''}`;
}

async function findCaveats(
  session: WorkspaceSession,
  { commit, tree }: Code,
  results: CheckResult[],
  base: string,
): Promise<Caveat[]> {
  const { workspace, examined, commits, waivers } = session.state;
  const experiments = listExperiments(examined?.tree === tree ? examined?.answers : undefined);
  const caveats: Caveat[] = experiments
    .filter(({ caveat }) => caveat)
    .map(({ kind, answer }) => ({ kind, text: answer }));
  const add = (kind: Caveat['kind'], items: string[], text: (list: string) => string) =>
    items.length && caveats.push({ kind, text: text(listSome([...new Set(items)], 5)) });

  const flaky = [
    ...results.filter(isFlaky).map(({ name }) => name),
    ...experiments.flatMap((found) => found.flaky ?? []),
  ];
  add('flaky', flaky, (names) => `Failed once and passed on a second try: ${names}.`);
  if (!workspace.owned || !commit) return caveats;
  const [dropped, unsigned] = await Promise.all([
    droppedCommits(workspace.workdir, commits, commit, base),
    unsignedCommits(workspace.workdir, base, commit),
  ]);
  add(
    'history',
    dropped.map(shortCommit),
    (list) => `Commits of earlier iterations were dropped or rewritten: ${list}.`,
  );
  add(
    'unsigned',
    unsigned.map(shortCommit),
    (list) => `This repository signs its commits, and these are not signed: ${list}.`,
  );
  add(
    'waived',
    waivedFiles(waivers),
    (list) => `Waived, though they look like a secret, a dependency or a huge file: ${list}.`,
  );
  return caveats;
}

/** Reaches the verdict on this code and writes `_proof.md`. `mustChange`: the work is over, and was meant to change code. */
export async function reachVerdict(
  session: WorkspaceSession,
  code: Code,
  results: CheckResult[],
  mustChange: boolean,
): Promise<Verdict> {
  const base = await mergeBase(session);
  const caveats = await findCaveats(session, code, results, base ?? '');
  const found = conclusion(results, session.state.waivers, await describeCode(session, code), caveats);
  const verdict: Verdict = { ...found, commit: code.commit, base };
  if (mustChange && (await hasNoChange(session, code, base))) {
    Object.assign(verdict, {
      verified: false,
      empty: true,
      text: 'Not verified: nothing was changed, so there is nothing to ship.',
    });
  } else if (base && code.commit) {
    verdict.changes = (
      await askGit(session.state.workspace.workdir, ['diff', '--shortstat', base, code.commit])
    )?.trim();
  }
  writeProof(session, code, results, verdict);
  return verdict;
}
