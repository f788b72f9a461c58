import { withSessionRules } from '../checks/rules.ts';
import type { Workflow } from '../config/phases.ts';
import { readSettings, type Settings } from '../config/settings.ts';
import { loadWorkflow } from '../config/workflow.ts';
import type { Project } from '../project/project.ts';
import { Session } from '../session/session.ts';

/** The settings and workflow that a session was last run with, for an action outside the loop. */
export function sessionRules({ state }: Session, project: Project): { settings: Settings; workflow: Workflow } {
  const settings = readSettings(project.sources, state.options);
  const workflow = loadWorkflow(state.options.workflow ?? state.defaultWorkflow);
  return { settings: withSessionRules(settings, workflow, state), workflow };
}
