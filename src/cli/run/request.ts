import fs from 'node:fs';
import { providerOptions, type StartRequest } from '../../actions/start/request.ts';
import { expandPath } from '../../base/paths.ts';
import { CANDIDATES, COUNT, readFlag, readProviders, TIMEOUT, TOKENS, USD } from '../../config/values.ts';
import { type SessionFlags, sessionName } from '../target.ts';
import { readInput, readTask, type TaskFlags } from '../task.ts';

export interface RunFlags extends SessionFlags, TaskFlags {
  dive?: string;
  issue?: string;
  candidates?: string;
  maxTokens?: string;
  plan?: string;
  attach?: string[];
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
  sandbox?: boolean;
  wait?: boolean;
  detach?: boolean;
  dryRun?: boolean;
  item?: string;
  share?: string;
  /** The whole request is on stdin, as JSON. */
  request?: boolean;
}

export function readRequest(positional: string | undefined, flags: RunFlags): StartRequest {
  if (flags.request) return JSON.parse(fs.readFileSync(0, 'utf8')) as StartRequest;
  const providers = readProviders(flags.provider, '--provider');
  return {
    location: { config: flags.config, repo: flags.repo },
    session: sessionName(positional, flags),
    task: readTask(flags),
    dive: flags.dive,
    issue: flags.issue,
    plan: flags.plan === undefined ? undefined : { text: readInput(flags.plan, '--plan'), file: flags.plan },
    attach: flags.attach?.map((file) => expandPath(file, process.cwd())),
    base: flags.base,
    options: {
      ...providerOptions(providers),
      candidates: readFlag(CANDIDATES, flags.candidates?.trim(), '--candidates'),
      maxTokens: readFlag(TOKENS, flags.maxTokens, '--max-tokens'),
      model: flags.model,
      timeoutMs: readFlag(TIMEOUT, flags.timeout, '--timeout'),
      workflow: flags.workflow,
      maxCostUsd: readFlag(USD, flags.maxCost, '--max-cost'),
      autoAnswer: flags.autoAnswer ?? flags.yes,
      autoApprove: flags.autoApprove ?? flags.yes,
      sandbox: flags.sandbox,
    },
    maxIterations: readFlag(COUNT, flags.maxIterations, '--max-iterations'),
    item: flags.item,
    shareUsd: readFlag(USD, flags.share, '--share'),
  };
}
