import { shortCommit } from '../../git/git.ts';
import { acceptanceChecks, standingChecks } from '../../checks/verify.ts';
import type { Session } from '../../session/session.ts';
import type { Prepared } from './prepare.ts';

/** Where the work happens, and the commands that will run: `.samocode` may come from someone else. */
export function headerLines({ dir, name, state }: Session, { settings, workflow }: Prepared): string[] {
  const { workdir, branch, base, baseCommit, owned } = state.workspace!;
  const checks = [...standingChecks(settings, workflow), ...acceptanceChecks(state)];
  return [
    `Session ${name} (${workflow.name}): ${dir}`,
    owned ? `Branch ${branch}, from ${base} (${shortCommit(baseCommit!)}): ${workdir}` : `Working in ${workdir}`,
    ...(settings.setupCommand && owned ? [`Set-up: ${settings.setupCommand}`] : []),
    ...checks.map((check) => `Check ${check.name}: ${check.command}`),
    ...(state.approval?.by === '--plan' && !state.approval.acceptance.length
      ? ['The plan has no acceptance commands.']
      : []),
  ];
}
