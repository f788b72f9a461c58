import fs from 'node:fs';
import { normalize } from '../base/decode.ts';
import { UserError } from '../base/errors.ts';
import { quote } from '../base/markdown.ts';
import { shellQuote } from '../base/text.ts';
import { comesAfter, type Workflow } from '../config/phases.ts';
import { waitForLock } from '../process/lock.ts';
import { projectOf } from '../project/find.ts';
import type { Heard } from '../session/events.ts';
import { setStatus } from '../session/overview.ts';
import { Session } from '../session/session.ts';
import { type Client, decidePlan } from './answer.ts';
import { restoreSession } from './archive.ts';
import { addNote } from './note.ts';
import { refuseAgent } from './person-only.ts';
import { sessionRules } from './session-rules.ts';

export interface FollowUp {
  text: string;
  seen?: string[];
  comments?: Heard[];
}

/** Call it with the session's lock held. The approved acceptance, the baseline and the waivers stay. */
export function addFollowUp(session: Session, workflow: Workflow, followUp: FollowUp): void {
  const { repair } = workflow;
  if (!repair) {
    throw new UserError(
      `The ${workflow.name} workflow changes no code. Give ${session.name} a new task instead: samocode run --session ${shellQuote(session.name)} --task "…"`,
    );
  }
  // A gate that is still ahead stays ahead.
  const { done, phase: current = workflow.phases[0].name } = session.state;
  const phase = done || comesAfter(workflow, current, repair) ? repair : current;
  setStatus(session, { Phase: phase, ...(done && { Next: 'Work on the follow-up' }) });
  fs.rmSync(session.file('proof'), { force: true });
  session.record({ type: 'followup.added', phase, ...followUp });
}

/**
 * Sends the waiting plan back with a comment or, once the session is finished, asks for one more change. Returns the
 * session, which has moved if it was archived.
 */
export async function reviseSession(
  given: Session,
  { via, comment }: { via: Client; comment: string },
): Promise<{ session: Session; followUp: boolean }> {
  const { done, due, pull, followUps, wait } = given.refresh();
  if (followUps.length && !due && !wait?.next) {
    // One is under way, so its next iteration is told.
    addNote(given, comment);
    return { session: given, followUp: true };
  }
  if (!done && !due) {
    decidePlan(given, via, { decision: 'revise', comment });
    return { session: given, followUp: false };
  }
  refuseAgent(given, 'ask for a follow-up');
  if (!comment.trim()) throw new UserError('The follow-up is empty. Say what should change.');
  if (pull?.state === 'merged') {
    throw new UserError(`${pull.url} is merged already. More work needs a new session: samocode run --task "…"`);
  }
  const { workflow } = sessionRules(given, projectOf(given));
  const session = await restoreSession(given.dir);
  // The worker may still be sending its last message.
  const release = (await waitForLock(session.file('workerLock'), 5000)) ?? session.lock();
  try {
    addFollowUp(session, workflow, { text: `The person asks:\n${quote(normalize(comment).trim())}` });
  } finally {
    release();
  }
  return { session, followUp: true };
}
