import { normalize } from '../base/decode.ts';
import { UserError } from '../base/errors.ts';
import { shellQuote } from '../base/text.ts';
import { Session } from '../session/session.ts';
import { refuseAgent } from './person-only.ts';

/** Leaves guidance for the next iteration. */
export function addNote(session: Session, text: string): void {
  refuseAgent(session, 'leave a note');
  if (!text.trim()) throw new UserError('The note is empty. Say what the next iteration should know.');
  if (session.state.done) {
    throw new UserError(
      `${session.name} is finished, so nobody would read the note. Ask for one more change with: samocode revise ${shellQuote(session.name)} "…"`,
    );
  }
  session.record({ type: 'note.added', text: normalize(text).trim() });
}
