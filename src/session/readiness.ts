import { UserError } from '../base/errors.ts';
import { fileStamp } from '../base/files.ts';
import { isOpen } from './formats/qa-md.ts';
import { readOverview } from './overview.ts';
import { findQuestion, readQuestions, restoreAnswers } from './questions.ts';
import type { Session } from './session.ts';

/** Editors save while someone is still typing, so an edited file must rest this long. */
const QUIET_MS = 3000;

/** Tells when a paused session can go on. It is cheap to ask often: files are read only when they have changed. */
export class Readiness {
  readonly #session: Session;
  readonly #onProblem: (message: string) => void;
  #stamp = '';
  #seq = -1;
  #changedAt = 0;
  #answered: 'no' | 'by command' | 'by edit' = 'no';

  constructor(session: Session, onProblem: (message: string) => void = () => {}) {
    this.#session = session;
    this.#onProblem = onProblem;
  }

  /** `settling`: everything is answered, but the file has not rested yet. */
  check(now = performance.now()): 'waiting' | 'settling' | 'ready' {
    const session = this.#session;
    const stamp = `${fileStamp(session.file('questions'))} ${fileStamp(session.file('overview'))}`;
    const { seq } = session.refresh();
    const edited = stamp !== this.#stamp;
    if (edited) [this.#stamp, this.#changedAt] = [stamp, now];
    if (edited || seq !== this.#seq) {
      try {
        this.#answered = this.#read();
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        this.#answered = 'no';
        if (edited) this.#onProblem(error.message);
      }
      this.#seq = session.state.seq;
    }
    if (this.#answered === 'no') return 'waiting';
    return this.#answered === 'by edit' && now - this.#changedAt < QUIET_MS ? 'settling' : 'ready';
  }

  #read(): 'no' | 'by command' | 'by edit' {
    const { state } = this.#session;
    const { phase } = readOverview(this.#session);
    if (phase && phase !== state.phase) {
      if (state.phases.includes(phase)) return 'by edit';
      this.#onProblem(
        `${this.#session.file('overview')}: unknown phase "${phase}". Use one of: ${state.phases.join(', ')}.`,
      );
      return 'no';
    }
    restoreAnswers(this.#session);
    const questions = readQuestions(this.#session);
    if (questions.some(isOpen)) return 'no';
    const recorded = (id: string) =>
      state.answers.some((answer) => answer.id === id && answer.answer === findQuestion(questions, id)?.answer);
    return state.pause?.questions.every(recorded) ? 'by command' : 'by edit';
  }
}
