// Two green branches can make a red merge.
import { EXIT, problemOf, UserError } from '../base/errors.ts';
import { listSome } from '../base/text.ts';
import { isAncestor, shortRef } from '../git/git.ts';
import { mergeInto } from '../git/merge.ts';
import { withScratchCheckout } from '../git/scratch.ts';
import { resolveAll } from '../git/status.ts';
import type { CheckResult } from '../session/events.ts';
import { cleanCheckoutFolder, inCleanCheckout } from '../workspace/clean-checkout.ts';
import type { Runner } from '../workspace/runner.ts';
import { failures, failureWithOutput } from './results.ts';
import { runIn } from './run-check.ts';
import { acceptanceChecks, ownResult } from './verify.ts';

async function failuresIn(runner: Runner, checkout: string): Promise<CheckResult[]> {
  const { session, settings } = runner;
  const { waivers } = session.state;
  const results: CheckResult[] = [];
  for (const check of [...settings.checks, ...acceptanceChecks(session.state)]) {
    if (waivers.includes(check.name) || results.some(({ command }) => command === check.command)) continue;
    results.push(await runIn(runner, checkout, check, 'retry'));
  }
  return failures(results, waivers);
}

/** Why the commit should not be merged with `base`, if it should not. No branch or worktree changes. */
export async function tryMerge(runner: Runner, commit: string, base: string): Promise<string | undefined> {
  const { session, signal, onAction } = runner;
  const { repo, workdir } = session.state.workspace;
  if (await isAncestor(repo!, base, commit)) return undefined;
  const name = shortRef(base);
  const folder = cleanCheckoutFolder(workdir);
  const merged = await withScratchCheckout(repo!, folder, commit, async () => {
    const failure = await mergeInto(folder, base, { trial: true });
    if (failure) return failure;
    const [head, tree, baseTree] = await resolveAll(folder, ['HEAD', 'HEAD^{tree}', `${base}^{tree}`]);
    return tree === baseTree ? undefined : head;
  });
  if (!merged) throw new UserError(`Not shipped: ${name} already has all of this work.`, EXIT.failed);
  if (typeof merged !== 'string') return `it cannot be merged with ${name}: ${merged.problem}.`;
  if (runner.settings.checks.length + acceptanceChecks(session.state).length === 0) return undefined;

  onAction(`${name} has moved on. Checking the result of the merge.`);
  const check = (at: string) =>
    inCleanCheckout(runner, at, (checkout) => failuresIn(runner, checkout)).catch((error: unknown) => [
      ownResult('set-up', `failed: ${problemOf(error)}`),
    ]);
  const red = await check(merged);
  // What fails in any clean checkout says nothing about the merge.
  const anyway = red.length ? await check(commit) : [];
  signal.throwIfAborted();
  const caused = red.filter((result) => !anyway.some((other) => other.name === result.name));
  if (caused.length) return `merged with ${name}, it fails.\n${caused.map(failureWithOutput).join('\n')}`;
  if (red.length) {
    onAction(
      `Warning: the merge could not be checked, as ${listSome(red.map((result) => result.name))} fails in any clean checkout.`,
    );
  }
  return undefined;
}
