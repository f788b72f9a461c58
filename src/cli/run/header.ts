import type { Prepared } from '../../actions/start/prepare.ts';
import { allChecks } from '../../checks/verify.ts';
import { shortCommit } from '../../git/git.ts';
import type { WorkspaceSession } from '../../session/session.ts';

/** Where the work happens, and the commands that will run: `.samocode` may come from someone else. */
export function headerLines({ dir, name, state }: WorkspaceSession, { settings, workflow }: Prepared): string[] {
  const { workdir, branch, base, baseCommit, owned } = state.workspace;
  const checks = allChecks(settings, state);
  return [
    `Session ${name} (${workflow.name}): ${dir}`,
    owned ? `Branch ${branch}, from ${base} (${shortCommit(baseCommit)}): ${workdir}` : `Working in ${workdir}`,
    ...(settings.permissions === 'sandbox' ? ['Sandbox: on, for the agent, set-up and checks'] : []),
    ...(settings.setupCommand && owned ? [`Set-up: ${settings.setupCommand}`] : []),
    ...checks.map((check) => `Check ${check.name}: ${check.command}`),
    ...(state.approval?.leftOut ?? []).map((text) => `Left out of the acceptance, and not run: ${text}`),
    ...(state.approval?.by === '--plan' && !state.approval.acceptance.length
      ? ['The plan has no acceptance commands.']
      : []),
  ];
}
