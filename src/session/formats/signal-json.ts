import * as z from 'zod';
import { clip, inlineCode, oneLine } from '../../base/text.ts';
import type { Signal } from '../events.ts';

/** A signal, or why there is none, in words for the agent. */
export type SignalReading = { signal: Signal; problem?: undefined } | { signal?: undefined; problem: string };

const word = z.string().trim().toLowerCase();
const optional = <T>(schema: z.ZodType<T>) => schema.nullish().transform((value) => value || undefined);
const prose = optional(z.string().transform((text) => clip(text.trim(), 1_000_000)));
const phase = optional(word);

const SignalSchema = z.discriminatedUnion(
  'status',
  [
    z.object({ status: z.literal('continue'), phase }),
    z.object({
      status: z.literal('waiting'),
      phase,
      for: optional(word.pipe(z.enum(['qa_answers', 'plan_approval', 'file_update', 'human_action']))).transform(
        (value) => value ?? 'qa_answers',
      ),
      reason: prose,
    }),
    z.object({
      status: z.literal('blocked'),
      phase,
      reason: prose.transform((text) => text ?? 'The agent gave no reason.'),
      needs: optional(word),
    }),
    z.object({
      status: z.literal('done'),
      phase,
      summary: prose.transform((text) => text ?? 'The agent gave no summary.'),
    }),
  ],
  'use "continue", "waiting", "blocked" or "done"',
);

/** The outermost braces, which leaves out a code fence or a sentence around the object. */
function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const object = JSON.parse(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1)) as Record<string, unknown>;
    return Object.fromEntries(Object.entries(object).map(([key, value]) => [key.trim().toLowerCase(), value]));
  } catch {
    return undefined;
  }
}

export function parseSignal(text: string | undefined): SignalReading {
  if (text === undefined) return { problem: 'No signal was written: _signal.json is missing from the session folder.' };
  const found = text.trim() ? `Found: ${inlineCode(oneLine(text, 400))}` : 'The file is empty.';
  const object = parseObject(text);
  if (!object) return { problem: `_signal.json is not one valid JSON object. ${found}` };
  const result = SignalSchema.safeParse({ ...object, status: word.safeParse(object.status).data });
  if (result.success) return { signal: result.data };
  const issue = result.error.issues[0]!;
  return { problem: `_signal.json has a bad "${issue.path.join('.')}" (${issue.message}). ${found}` };
}
