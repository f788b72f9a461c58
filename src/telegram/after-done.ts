// What a reply to the done message means.
import { addNote } from '../actions/note.ts';
import { asUserError, EXIT, problemOf } from '../base/errors.ts';
import { supervisorLock } from '../base/paths.ts';
import { shellQuote } from '../base/text.ts';
import { lockHolder } from '../process/lock.ts';
import { approvalDecision } from '../session/formats/approval.ts';
import type { Session } from '../session/session.ts';
import { label } from './messages.ts';

export const asksToShip = (text: string) => /^["“']?(please )?ship( it)?(,? please)?[.!"”']*$/i.test(text.trim());

/** "Thanks" or 👍 must not pay an agent, and neither is a reason to push. */
const asksForNothing = (text: string) => approvalDecision(`ok ${text}`) === 'approve';

const isServed = () => lockHolder(supervisorLock()) !== undefined;

/** Returns what to say back. */
export async function followUp(session: Session, text: string): Promise<string> {
  if (asksForNothing(text)) return 'Nothing was started. Reply with what should change, or with "ship".';
  if (!session.state.done && !session.state.due) {
    addNote(session, text);
    return `${label(session)} is no longer finished, so that is a note for its next iteration.`;
  }
  const { reviseSession } = await import('../actions/revise.ts');
  const { dir } = (await reviseSession(session, { via: 'telegram', comment: text })).session;
  const recorded = `The follow-up for ${label(session)} is recorded`;
  const command = `Start it with:\nsamocode run --session ${shellQuote(dir)}`;
  // Starting work with nobody at the machine is what `serve` was started for, and no other reader.
  if (!isServed()) return `${recorded}, and has not started. ${command}`;
  if (session.state.travels) return `${recorded}, and samocode serve hands it to a runner in a moment.`;
  try {
    await (await import('../actions/start/background.ts')).resumeInBackground(dir);
  } catch (error) {
    // Unless `serve` was quicker.
    if (asUserError(error)?.exitCode !== EXIT.busy) {
      return `${recorded}, but could not start: ${problemOf(error)}\n\n${command}`;
    }
  }
  return `The follow-up for ${label(session)} has started.`;
}
