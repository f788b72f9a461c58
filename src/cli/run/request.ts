import path from 'node:path';
import { slugify } from '../../base/text.ts';
import type { RunOptions } from '../../config/settings.ts';
import { COUNT, PROVIDER, readFlag, TIMEOUT, USD } from '../../config/values.ts';
import { loadWorkflow } from '../../config/workflow.ts';
import { type SessionFlags, sessionName } from '../target.ts';
import { readInput, readTask, type TaskFlags } from '../task.ts';

export interface RunFlags extends SessionFlags, TaskFlags {
  dive?: string;
  plan?: string;
  base?: string;
  workflow?: string;
  provider?: string;
  model?: string;
  timeout?: string;
  maxCost?: string;
  maxIterations?: string;
  yes?: boolean;
  autoAnswer?: boolean;
  autoApprove?: boolean;
  wait?: boolean;
  detach?: boolean;
  dryRun?: boolean;
  item?: string;
  share?: string;
}

/** What `run` was asked to do, checked. */
export interface RunRequest {
  flags: RunFlags;
  session?: string;
  /** The task and the dive together; for a plan alone, a line that points to it. */
  task?: string;
  /** A name for a new session, from whatever describes the work. */
  slug: string;
  defaultWorkflow: string;
  plan?: { text: string; slug: string };
  /** Only those that were given. */
  options: RunOptions;
  maxIterations?: number;
  shareUsd?: number;
}

function givenOptions(flags: RunFlags, workflow: string | undefined): RunOptions {
  const options: RunOptions = {
    provider: readFlag(PROVIDER, flags.provider, '--provider'),
    model: flags.model,
    timeoutMs: readFlag(TIMEOUT, flags.timeout, '--timeout'),
    workflow,
    maxCostUsd: readFlag(USD, flags.maxCost, '--max-cost'),
    autoAnswer: flags.autoAnswer ?? flags.yes,
    autoApprove: flags.autoApprove ?? flags.yes,
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

function readPlan(file: string): RunRequest['plan'] {
  const text = readInput(file, '--plan');
  const title = /^#+ *(?:plan\b[: -]*)?(.*)/i.exec(text)?.[1] ?? '';
  return { text, slug: slugify(title, 40) || slugify(path.parse(file).name, 40) || 'given' };
}

export function readRequest(positional: string | undefined, flags: RunFlags): RunRequest {
  const workflow = flags.workflow === undefined ? undefined : loadWorkflow(flags.workflow);
  const reviews = workflow?.fromCurrentBranch;
  const task = readTask(flags) ?? (reviews && !flags.dive && !flags.plan ? 'Review this branch.' : undefined);
  const dive = flags.dive?.trim();
  const plan = flags.plan === undefined ? undefined : readPlan(flags.plan);
  return {
    flags,
    plan,
    session: sessionName(positional, flags),
    task:
      [task, dive && `Investigate: ${dive}`].filter(Boolean).join('\n\n') ||
      (plan && 'Carry out the plan that the person supplied.'),
    slug: slugify((task ?? dive ?? '').split('\n', 1)[0]!, 40) || (plan?.slug ?? 'session'),
    defaultWorkflow: dive && !task && !plan ? 'research' : 'full',
    options: givenOptions(flags, workflow?.source),
    maxIterations: readFlag(COUNT, flags.maxIterations, '--max-iterations'),
    shareUsd: readFlag(USD, flags.share, '--share'),
  };
}

/** Flags given now win over remembered ones. A model was chosen for its provider, and goes with it. */
export function mergeOptions(remembered: RunOptions, given: RunOptions, lastProvider: string | undefined): RunOptions {
  const switched = given.provider && given.provider !== (remembered.provider ?? lastProvider ?? given.provider);
  return { ...remembered, ...(switched && { model: undefined }), ...given };
}
