import * as z from 'zod';
import { oneLine } from '../base/text.ts';
import type { Ending, Usage } from '../session/events.ts';
import { endingFor, endingWithoutResult, type Trouble, troubleIn, wasCutShort } from './classify.ts';
import { claudeAdviser } from './claude-account.ts';
import { parseJson, type Reading, type StreamReader } from './provider.ts';

// A field of an unexpected shape is dropped by itself, so that a new version of the CLI cannot hide a whole event.
const maybe = <T>(schema: z.ZodType<T>) => schema.optional().catch(undefined);
const [text, count] = [maybe(z.string()), z.number().catch(0)];
const Input = maybe(z.record(z.string(), z.unknown()));
const Tokens = maybe(
  z.object({
    input_tokens: count,
    cache_creation_input_tokens: count,
    cache_read_input_tokens: count,
    output_tokens: count,
  }),
);
const ModelTokens = z.object({
  inputTokens: count,
  cacheCreationInputTokens: count,
  cacheReadInputTokens: count,
  outputTokens: count,
});

const Assistant = z.object({
  type: z.literal('assistant'),
  error: text,
  api_error: text,
  message: z.object({
    id: text,
    usage: Tokens,
    content: maybe(z.array(z.object({ id: text, text, name: text, input: Input }))),
  }),
});
const Result = z.object({
  type: z.literal('result'),
  subtype: text,
  is_error: maybe(z.boolean()),
  terminal_reason: text,
  result: text,
  errors: maybe(z.array(z.string())),
  total_cost_usd: maybe(z.number()),
  usage: Tokens,
  modelUsage: maybe(z.record(z.string(), ModelTokens)),
  permission_denials: maybe(z.array(z.object({ tool_name: text, tool_input: Input }))),
});
const Event = z.discriminatedUnion('type', [
  Assistant,
  Result,
  z.object({
    type: z.literal('system'),
    subtype: text,
    error: text,
    error_status: maybe(z.number()),
    cwd: text,
    permissionMode: text,
  }),
  z.object({
    type: z.literal('rate_limit_event'),
    rate_limit_info: z.object({ status: text, resetsAt: maybe(z.number().max(1e11)) }),
  }),
  z.object({ type: z.literal('tool_progress') }),
]);
type Result = z.infer<typeof Result>;

const STRUCTURED: Record<string, Trouble> = {
  authentication_failed: 'login',
  billing_error: 'billing',
  model_not_found: 'model',
  server_error: 'outage',
};

function describeCall(name = 'Tool', input: Record<string, unknown> = {}): string {
  const detail = ['command', 'file_path', 'pattern', 'skill', 'url', 'description']
    .map((key) => input[key])
    .find((value) => typeof value === 'string');
  return oneLine(detail ? `${name}: ${detail}` : name);
}

const inputOf = (tokens: z.infer<typeof Tokens>) =>
  tokens ? tokens.input_tokens + tokens.cache_creation_input_tokens + tokens.cache_read_input_tokens : 0;

/** Cost and `modelUsage` are cumulative and include subagents, so the last result has the totals. */
function usageOf(result: Result): Usage {
  const models = Object.values(result.modelUsage ?? {});
  const sum = (pick: (model: z.infer<typeof ModelTokens>) => number) =>
    models.reduce((total, model) => total + pick(model), 0);
  return {
    costUsd: result.total_cost_usd ?? null,
    inputTokens:
      sum((model) => model.inputTokens + model.cacheCreationInputTokens + model.cacheReadInputTokens) ||
      inputOf(result.usage),
    outputTokens: sum((model) => model.outputTokens) || (result.usage?.output_tokens ?? 0),
  };
}

// samocode never asks for the `default` mode, so Claude has overruled it.
const BYPASS_DISABLED =
  'claude: it started in its default permission mode, where nobody can allow a tool. A policy probably disables the bypass mode. Set SAMOCODE_PERMISSIONS=workspace.';

interface Seen {
  init?: { cwd?: string; permissionMode?: string };
  /** Set from a failed request until the next answer. */
  retrying?: string;
  result?: Result;
  /** The error codes on the last assistant message. */
  error?: string;
  apiError?: string;
  /** Set while the last word on the subscription's limit is `rejected`. The event comes on healthy runs too. */
  rejected?: { resetsAt?: number };
}

function endingOf(result: Result, { init, error, apiError, rejected }: Seen, now: Date): Ending {
  const reason = `${result.terminal_reason} ${result.subtype}`;
  if (/max_turns|prompt_too_long/.test(reason)) return { kind: 'outOfRoom' };
  if (reason.includes('budget')) return { kind: 'budget' };
  // `subtype` is `success` on API errors too.
  if (!result.is_error) return { kind: 'finished' };
  const message = result.result || result.errors?.join(' ') || 'it reported an error';
  const structured = STRUCTURED[error ?? ''];
  if (!structured && rejected?.resetsAt) return limitAt(rejected.resetsAt, message);
  const told = troubleIn(message);
  const limited = (rejected || apiError === 'usage_limit_reached') && told !== 'billing';
  return endingFor(structured ?? (limited ? 'limit' : told), message, claudeAdviser(init?.cwd), now);
}

const limitAt = (epochSeconds: number, message: string): Ending => ({
  kind: 'limit',
  cause: `claude: ${oneLine(message, 400)}`,
  resetAt: new Date(epochSeconds * 1000).toISOString(),
});

export function claudeReader(): StreamReader {
  const seen: Seen = {};
  // All that is known of a run that is killed before its result.
  const partial: Usage = { costUsd: null, inputTokens: 0, outputTokens: 0 };
  let lastMessageId: string | undefined;
  let lastProse = '';
  const running = new Set<string>();
  const activity = () => (running.size ? 'command' : 'work');

  function assistant({ error, api_error: apiError, message }: z.infer<typeof Assistant>): Reading {
    Object.assign(seen, { error, apiError, retrying: undefined });
    if (message.id !== lastMessageId) partial.inputTokens += inputOf(message.usage);
    lastMessageId = message.id;
    for (const { id = '', name } of message.content ?? []) if (name === 'Bash') running.add(id);
    const block = message.content?.findLast((candidate) => candidate.name ?? candidate.text);
    return {
      pulse: activity(),
      action: block && (block.name ? describeCall(block.name, block.input) : oneLine(block.text ?? '')),
    };
  }

  /** Tool results are the bulk of a stream, so they are searched and not parsed. */
  function toolResult(line: string): Reading {
    const ended = [...running].filter((id) => line.includes(id));
    for (const id of ended) running.delete(id);
    return ended.length ? { pulse: activity() } : {};
  }

  return {
    line(line) {
      if (line.startsWith('{"type":"user"')) return toolResult(line);
      if (!line.startsWith('{') && line.trim()) lastProse = line.slice(0, 1000);
      const event = Event.safeParse(parseJson(line)).data;
      switch (event?.type) {
        case 'assistant':
          return assistant(event);
        case 'result':
          seen.result = event;
          running.clear();
          return { pulse: 'final' };
        case 'system':
          if (event.subtype === 'api_retry') {
            seen.retrying = event.error_status ? `status ${event.error_status}, ${event.error}` : 'connection error';
            return { pulse: 'noise', action: `Retrying the request (${event.error ?? 'no answer'})` };
          }
          if (event.subtype !== 'init') return {};
          seen.init = event;
          return { pulse: 'work' };
        case 'rate_limit_event':
          seen.rejected = event.rate_limit_info.status === 'rejected' ? event.rate_limit_info : undefined;
          return {};
        case 'tool_progress':
          return { pulse: 'noise' };
        default:
          return {};
      }
    },

    finish(exit, stderrTail, now) {
      const { result, rejected, init, retrying } = seen;
      const denied =
        result?.permission_denials?.slice(0, 20).map((denial) => describeCall(denial.tool_name, denial.tool_input)) ??
        [];
      const usage = result ? usageOf(result) : partial;
      if (result && !wasCutShort(exit)) {
        const hindrance = init?.permissionMode === 'default' ? BYPASS_DISABLED : undefined;
        return { ending: endingOf(result, seen, now), usage, denied, hindrance };
      }
      const words = { output: `${lastProse}\n${stderrTail}`, retrying };
      const ending = endingWithoutResult(exit, words, claudeAdviser(init?.cwd), now);
      if (ending.kind !== 'transient' || !rejected?.resetsAt) return { ending, usage, denied };
      return { ending: limitAt(rejected.resetsAt, 'usage limit reached'), usage, denied };
    },
  };
}
