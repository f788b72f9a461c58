import { withScratchCheckout } from '../git/scratch.ts';
import { guardingHooks } from '../sandbox/session.ts';
import type { Runner } from './runner.ts';
import { furnishCheckout } from './setup.ts';

/** Beside the worktree: from inside `.git`, a tool that looks upward would find the person's own dependencies. */
export const cleanCheckoutFolder = (workdir: string) => `${workdir}.samocode-check`;

/** Runs `action` in a checkout of the commit that is set up like a new worktree. `alter` comes before the set-up. */
export function inCleanCheckout<T>(
  runner: Runner,
  commit: string,
  action: (checkout: string) => Promise<T>,
  alter?: (checkout: string) => Promise<void>,
): Promise<T> {
  const { repo, workdir } = runner.session.state.workspace;
  const checkout = cleanCheckoutFolder(workdir);
  const work = async () => {
    await alter?.(checkout);
    await furnishCheckout(runner, checkout);
    return action(checkout);
  };
  return guardingHooks(runner.session, () => withScratchCheckout(repo!, checkout, commit, work));
}
