import { addNote } from '../actions/note.ts';
import { say } from './output.ts';
import { findTargetAndText, type SessionFlags } from './target.ts';

export function note(words: string[], flags: SessionFlags): void {
  const { session, text, howToContinue } = findTargetAndText(words, flags, 'note');
  addNote(session, text);
  say(`Noted for the next iteration.${session.workerPid() ? '' : ` ${howToContinue()}`}`);
}
