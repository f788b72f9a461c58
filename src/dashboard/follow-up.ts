// One more change to a finished session, from a few words and from comments on lines of its diff.
import { HTTPException } from 'hono/http-exception';
import * as z from 'zod';
import { reviseSession } from '../actions/revise.ts';
import { launchAgain } from '../backlog/launch.ts';
import { asUserError, EXIT, problemOf } from '../base/errors.ts';
import { clip, fenced, inlineCode } from '../base/text.ts';
import type { KnownProject } from '../project/registry.ts';
import type { Session } from '../session/session.ts';
import type { LineComment } from './api.ts';

const MAX_CODE_LENGTH = 500;

const Comment = z.strictObject({
  path: z.string().min(1),
  line: z.int().positive(),
  removed: z.boolean(),
  code: z.string(),
  text: z.string().trim().min(1, 'say what should change'),
});
export const FollowUp = z.strictObject({ text: z.string().default(''), comments: z.array(Comment).default([]) });

/** The line is quoted, because its number is out of date after the agent's first edit. */
function describeComment({ path, line, removed, code, text }: LineComment): string {
  const place = removed ? `the removed line ${line} of ${inlineCode(path)}` : inlineCode(`${path}:${line}`);
  return `On ${place}:\n${fenced(clip(code, MAX_CODE_LENGTH))}\n${text}`;
}

/** Once the follow-up is recorded nothing is thrown, or the page would offer to send it again. */
export async function followUp(
  project: KnownProject,
  session: Session,
  { text, comments }: z.infer<typeof FollowUp>,
): Promise<{ problem: string | null }> {
  // For any other session, `reviseSession` would send a waiting plan back.
  if (!session.state.done && !session.state.due) {
    throw new HTTPException(409, { message: `${session.name} is not finished, so nothing was sent. Leave it a note.` });
  }
  const comment = [text, ...comments.map(describeComment)].join('\n\n');
  await reviseSession(session, { via: 'dashboard', comment });
  return launchAgain(project, session).then(
    () => ({ problem: null }),
    // The supervisor starts follow-ups too, and may have been quicker.
    (error: unknown) => ({ problem: asUserError(error)?.exitCode === EXIT.busy ? null : problemOf(error) }),
  );
}
