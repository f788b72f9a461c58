// What the bridge prints, one JSON object a line, and the worker reads back.
import * as z from 'zod';

// A field of an unexpected shape is dropped by itself, so that it cannot hide a whole line.
const maybe = <T>(schema: z.ZodType<T>) => schema.nullish().catch(undefined);
const [text, count] = [maybe(z.string()), maybe(z.number().nonnegative())];

export const ToolCall = z.object({
  toolCallId: z.string(),
  title: text,
  kind: text,
  status: text,
  rawInput: maybe(z.object({ command: text })),
  locations: maybe(z.array(z.object({ path: z.string() }))),
});
export type ToolCall = z.infer<typeof ToolCall>;

export const Update = z.discriminatedUnion('sessionUpdate', [
  ToolCall.extend({ sessionUpdate: z.enum(['tool_call', 'tool_call_update']) }),
  z.object({ sessionUpdate: z.literal('agent_message_chunk'), content: z.object({ text }) }),
  z.object({
    sessionUpdate: z.literal('usage_update'),
    used: count,
    cost: maybe(z.object({ amount: z.number().nonnegative(), currency: z.string() })),
  }),
]);

const Tokens = z.object({
  totalTokens: count,
  inputTokens: count,
  outputTokens: count,
  thoughtTokens: count,
  cachedReadTokens: count,
  cachedWriteTokens: count,
});
export type Tokens = z.infer<typeof Tokens>;

export const Line = z.discriminatedUnion('type', [
  /** It answered `initialize`, so it speaks the protocol. */
  z.object({ type: z.literal('greeted'), agent: text }),
  /** Its session is open, with this model if it tells. An agent that lists no models has no login. */
  z.object({ type: z.literal('ready'), model: text, noModels: maybe(z.boolean()) }),
  z.object({ type: z.literal('update'), update: z.unknown() }),
  z.object({ type: z.literal('denied'), toolCall: ToolCall }),
  z.object({ type: z.literal('result'), stopReason: text, usage: maybe(Tokens) }),
  z.object({ type: z.literal('error'), code: maybe(z.number()), message: z.string() }),
  /** The agent's process ended before it answered. */
  z.object({ type: z.literal('gone'), code: count, signal: text, launchError: text }),
]);
export type Line = z.infer<typeof Line>;
