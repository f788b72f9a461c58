import path from 'node:path';
import { slugify } from '../../base/text.ts';
import { DEFAULT_WORKFLOW } from '../../config/phases.ts';
import type { RunOptions } from '../../config/settings.ts';
import type { ProviderName } from '../../config/values.ts';
import { loadWorkflow } from '../../config/workflow.ts';
import type { ProjectLocation } from '../../project/project.ts';

/** Starts a session, or carries on with one. It is plain data, so that it can be handed to another process. */
export interface StartRequest {
  location: ProjectLocation;
  /** A name or a path. */
  session?: string;
  task?: string;
  /** What to investigate. Alone, it means research only. */
  dive?: string;
  /** An issue's number or URL. It is the task, ahead of any other text, and the pull request closes it. */
  issue?: string;
  /** A plan to carry out as approved. */
  plan?: { text: string; file: string };
  /** Files to copy into the session, by absolute path. */
  attach?: string[];
  base?: string;
  /** What the session remembers for later runs. Those that are undefined stay as they were. */
  options: RunOptions;
  maxIterations?: number;
  /** The backlog item that the session is for. */
  item?: string;
  /** What this run may spend, apart from the session's own cap. */
  shareUsd?: number;
}

/** The work that a request describes. */
export interface Work {
  /** The task and the dive together; for a plan alone, a line that points to it. */
  task?: string;
  /** A name for a new session. */
  slug: string;
  defaultWorkflow: string;
  plan?: { text: string; slug: string; alone: boolean };
  /** Only those that were given. */
  options: RunOptions;
}

/** The options that take the suggestions and approve the plan, or none. */
export const unattended = (yes: boolean | undefined): RunOptions =>
  yes ? { autoAnswer: true, autoApprove: true } : {};

/** The first is the session's. Several are for its candidates. */
export const providerOptions = (names: ProviderName[] = []): RunOptions => ({
  provider: names[0],
  providers: names.length > 1 ? names : undefined,
});

function planOf({ plan, task, dive }: StartRequest): Work['plan'] {
  if (!plan) return undefined;
  const title = /^#+ *(?:plan\b[: -]*)?(.*)/i.exec(plan.text)?.[1] ?? '';
  const slug = slugify(title, 40) || slugify(path.parse(plan.file).name, 40) || 'given';
  return { text: plan.text, slug, alone: !task && !dive };
}

export function describeWork(request: StartRequest): Work {
  const plan = planOf(request);
  const dive = request.dive?.trim();
  const workflow = request.options.workflow === undefined ? undefined : loadWorkflow(request.options.workflow);
  const onlyReviews = workflow?.fromCurrentBranch && !request.dive && !plan;
  const task = request.task ?? (onlyReviews ? 'Review this branch.' : undefined);
  const parts = [task, dive && `Investigate: ${dive}`].filter(Boolean);
  if (parts.length === 0 && plan) parts.push('Carry out the plan that the person supplied.');
  const options = Object.entries({ ...request.options, workflow: workflow?.source });
  return {
    plan,
    task: parts.join('\n\n') || undefined,
    slug: slugify((task ?? dive ?? '').split('\n', 1)[0]!, 40) || (plan?.slug ?? 'session'),
    defaultWorkflow: dive && !task && !plan ? 'research' : DEFAULT_WORKFLOW,
    options: Object.fromEntries(options.filter(([, value]) => value !== undefined)),
  };
}

/** Options given now win over remembered ones. A model was chosen for its provider, and goes with it. */
export function mergeOptions(remembered: RunOptions, given: RunOptions, lastProvider: string | undefined): RunOptions {
  const before = remembered.provider ?? lastProvider;
  const switched = given.provider !== undefined && before !== undefined && given.provider !== before;
  return switched ? { ...remembered, model: undefined, ...given } : { ...remembered, ...given };
}
