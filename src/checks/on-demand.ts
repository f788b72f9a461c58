// Checks that a person asks for, outside the loop.
import { UserError } from '../base/errors.ts';
import { listSome } from '../base/text.ts';
import { readSettings } from '../config/settings.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { newMarker } from '../process/sweep.ts';
import { type Code, readCode } from '../session/code.ts';
import { adoptSession } from '../session/create.ts';
import type { CheckResult } from '../session/events.ts';
import type { Project } from '../session/project.ts';
import { refuseAgent } from '../session/questions.ts';
import { recoverFromCrash } from '../session/recovery.ts';
import type { Session } from '../session/session.ts';
import { isSetUp, setUpWorkspace } from '../session/setup.ts';
import { writeProof } from './proof.ts';
import { withKeptRules } from './rules.ts';
import { acceptanceChecks, standingChecks, type Verifier, verify } from './verify.ts';

export interface Checked {
  code: Code;
  results: CheckResult[];
  verified: boolean;
  text: string;
}

export function sessionRules({ state }: Session, project: Project): Pick<Verifier, 'settings' | 'workflow'> {
  return {
    settings: withKeptRules(readSettings(project.sources, state.options), state),
    workflow: loadWorkflow(state.options.workflow ?? state.defaultWorkflow),
  };
}

/** Runs all of a session's checks and writes its proof. Call it with the session's lock held. */
export async function checkSession(
  session: Session,
  project: Project,
  how: Pick<Verifier, 'signal' | 'onAction'> & { fresh: boolean },
): Promise<Checked> {
  const rules = sessionRules(session, project);
  await recoverFromCrash(session);
  if (!session.state.workspace) await adoptSession(session, { project, ...rules, warn: how.onAction });
  const verifier = { session, ...rules, ...how, marker: newMarker() };
  if (!isSetUp(session)) await setUpWorkspace(verifier);
  const code = await readCode(session);
  const results = await verify(verifier, code, {
    kind: 'final',
    fresh: how.fresh,
  });
  how.signal.throwIfAborted();
  return { code, results, ...(await writeProof(session, code, results)) };
}

/** Lifts one check for the rest of the session. Returns its name. */
export function waiveCheck(session: Session, project: Project, wanted: string): string {
  refuseAgent(session, 'waive a check');
  const { settings, workflow } = sessionRules(session, project);
  const checks = [
    ...standingChecks(settings, workflow),
    ...acceptanceChecks(session.state),
    ...(settings.protect.length ? [{ name: 'protect', command: '' }] : []),
  ];
  const bare = wanted.toLowerCase().replace(/^check_/, '');
  const check = checks.find(({ name, command }) => name === bare || (command && command === wanted));
  if (!check) {
    throw new UserError(
      `${session.name} has no check "${wanted}". Its checks: ${listSome(checks.map(({ name }) => name)) || 'none'}.`,
    );
  }
  session.record({ type: 'check.waived', name: check.name });
  return check.name;
}
