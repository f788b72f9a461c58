import { capitalize, oneLine } from '../../base/text.ts';
import type { Usage } from '../../session/events.ts';
import { parseJson, type Reading, type StreamReader } from '../provider.ts';
import { endingOf, type Seen } from './ending.ts';
import { Line, type Tokens, type ToolCall, Update } from './lines.ts';
import type { Row } from './row.ts';

const SENTENCE = /\S[.!?:]\s*$|\S\s*\n|.{120}/;

function describeCall({ kind, title, rawInput, locations }: ToolCall): string | undefined {
  const detail = rawInput?.command ?? (kind === 'execute' ? title : (locations?.[0]?.path ?? title));
  const verb = kind === 'execute' ? 'Shell' : (kind ?? 'other').replace(/^other$/, 'tool');
  return detail ? oneLine(`${capitalize(verb)}: ${detail}`) : undefined;
}

/** Some agents count cached input as input and some beside it. The total tells which. */
function countTokens(tokens: Tokens): Pick<Usage, 'inputTokens' | 'outputTokens'> {
  const [input, output] = [tokens.inputTokens ?? 0, tokens.outputTokens ?? 0];
  const cached = (tokens.cachedReadTokens ?? 0) + (tokens.cachedWriteTokens ?? 0);
  const beside = (tokens.totalTokens ?? 0) >= input + output + cached;
  return { inputTokens: input + (beside ? cached : 0), outputTokens: output + (tokens.thoughtTokens ?? 0) };
}

export function acpReader(row: Row): StreamReader {
  const seen: Seen = {};
  const usage: Usage = { costUsd: null, inputTokens: 0, outputTokens: 0 };
  const denied: string[] = [];
  /** The calls that have not ended. An update holds only what changed. */
  const open = new Map<string, { kind?: string | null; shown?: string }>();
  const activity = () => ([...open.values()].some(({ kind }) => kind === 'execute') ? 'command' : 'work');
  /** A message comes a few letters at a time, and is shown once, when its first sentence is there. */
  let opening: string | undefined = '';

  function speech(text: string): Reading {
    if (row.notices?.retry.test(text)) {
      seen.retrying = text;
      return { pulse: 'noise', action: oneLine(text) };
    }
    if (row.notices?.failure.test(text)) {
      seen.failure = text.slice(0, 2000);
      return { pulse: activity(), action: oneLine(text) };
    }
    if (text.trim()) Object.assign(seen, { acted: true, failure: undefined, retrying: undefined });
    if (opening === undefined || !SENTENCE.test((opening += text))) return { pulse: activity() };
    const action = oneLine(opening);
    opening = undefined;
    return { pulse: activity(), action };
  }

  function toolCall(call: ToolCall): Reading {
    Object.assign(seen, { acted: true, failure: undefined, retrying: undefined });
    opening = '';
    const before = open.get(call.toolCallId);
    const kind = call.kind ?? before?.kind;
    const ended = call.status === 'completed' || call.status === 'failed';
    const shown = (ended && before?.shown) || describeCall({ ...call, kind }) || before?.shown;
    if (ended) open.delete(call.toolCallId);
    else open.set(call.toolCallId, { kind, shown });
    return { pulse: activity(), action: shown === before?.shown ? undefined : shown };
  }

  function update(raw: unknown): Reading {
    const event = Update.safeParse(raw).data;
    if (!event) return {};
    if (event.sessionUpdate === 'agent_message_chunk') return speech(event.content.text ?? '');
    if (event.sessionUpdate !== 'usage_update') return toolCall(event);
    if (event.cost?.currency === 'USD') usage.costUsd = event.cost.amount;
    // All that is known of a turn that fails or is cancelled.
    if (row.updatesAreCalls) usage.inputTokens += event.used ?? 0;
    return { pulse: 'noise' };
  }

  return {
    line(text) {
      const line = Line.safeParse(parseJson(text)).data;
      if (!line) return {};
      switch (line.type) {
        case 'greeted':
          seen.greeted = true;
          return { pulse: 'work' };
        case 'ready':
          seen.noModels = Boolean(line.noModels);
          return { pulse: 'work' };
        case 'update': {
          const reading = update(line.update);
          return seen.last ? { pulse: 'noise' } : reading;
        }
        case 'denied':
          if (denied.length < 20) denied.push(describeCall(line.toolCall) ?? 'a tool call');
          return {};
        default:
          seen.last = line;
          if (line.type === 'result' && line.usage) Object.assign(usage, countTokens(line.usage));
          return { pulse: 'final', action: oneLine(opening ?? '') || undefined };
      }
    },

    finish: (exit, stderrTail, now) => ({ ending: endingOf(row, seen, exit, stderrTail, now), usage, denied }),
  };
}
