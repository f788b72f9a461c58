// What the task form sends, for a session that starts now and for a backlog item.
import * as z from 'zod';
import { providerOptions, unattended } from '../actions/start/request.ts';
import type { RunOptions } from '../config/settings.ts';
import { CANDIDATES, readFlag, readProviders, USD } from '../config/values.ts';
import { builtInWorkflows } from '../config/workflow.ts';
import { MAX_ATTACHMENT_BYTES } from '../session/attachments.ts';

/** Room for the attachments as base64, and for the task. */
export const MAX_TASK_BYTES = MAX_ATTACHMENT_BYTES * 1.5;

/** A field that was left empty is one that was not given. */
const typed = z
  .union([z.string(), z.number()])
  .transform((value) => String(value).trim() || undefined)
  .optional();

const Upload = z
  .strictObject({ name: z.string(), base64: z.string().regex(/^[A-Za-z0-9+/]*={0,2}$/, 'send it as base64') })
  .transform(({ name, base64 }) => ({ name, bytes: Buffer.from(base64, 'base64') }));

export const Task = z.strictObject({
  task: z.string().trim().min(1, 'say what to do'),
  name: z.string().trim().default(''),
  // By name only: a path would make the server read a file outside any session.
  workflow: z.enum(builtInWorkflows()).optional(),
  yes: z.boolean().optional(),
  /** One name, or several with commas for the candidates. */
  provider: typed,
  model: typed,
  maxCost: typed,
  candidates: typed,
  attachments: z.array(Upload).default([]),
});

export function optionsOf({ workflow, yes, provider, model, maxCost, candidates }: z.infer<typeof Task>): RunOptions {
  return {
    workflow,
    ...providerOptions(readProviders(provider, 'The agent')),
    model,
    maxCostUsd: readFlag(USD, maxCost, 'The cost cap'),
    candidates: readFlag(CANDIDATES, candidates, 'The number of candidates'),
    ...unattended(yes),
  };
}
