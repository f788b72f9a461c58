import { errorMessage } from '../../base/errors.ts';
import type { SessionEvent } from '../../session/events.ts';
import { sayQuestions } from '../describe.ts';
import { eventLines } from '../event-lines.ts';
import { isInteractive, isTerminal, say, sayJson, type Style, warn } from '../output.ts';
import type { Target } from '../target.ts';
import { discardTypedAhead, inBackground } from '../keyboard.ts';
import { LiveStatus } from './live.ts';

export interface View {
  onAction: (action: string) => void;
  /** For what is not an event of the session. */
  tell: (text: string) => void;
  close: () => Promise<void>;
}

/** Shows a run: JSON lines, a few plain lines when piped, or those with a live status and prompts on a terminal. */
export function showRun(
  target: Target,
  { json, wait, onCancel }: { json: boolean; wait: boolean; onCancel: () => void },
): View {
  const { session } = target;
  const live = isTerminal() && !json ? new LiveStatus(session) : undefined;
  // While a prompt is up, lines are held back, or they would break it.
  let prompt: { dismiss: AbortController; closed: Promise<void> } | undefined;
  let paused = false;
  const held: [string, Style | undefined][] = [];

  function print(text: string, style?: Style): void {
    live?.erase();
    if (prompt) held.push([text, style]);
    else say(text, style);
  }

  async function ask(signal: AbortSignal): Promise<void> {
    const { askOnTerminal } = await import('../ask.ts');
    say(`\nAnswer here, or in ${session.file('questions')}\nCtrl+C leaves the question for later.`, 'dim');
    const result = await askOnTerminal(session, signal).catch((error: unknown) => warn(errorMessage(error)));
    prompt = undefined;
    for (const [text, style] of held.splice(0)) print(text, style);
    if (result === 'cancelled') onCancel();
    else if (signal.aborted && paused) onPause();
  }

  function onPause(): void {
    paused = true;
    live?.hide();
    if (!wait || prompt) return;
    if (!isInteractive() || inBackground()) {
      if (sayQuestions(target)) say('Waiting here for the answer.');
      return;
    }
    const dismiss = new AbortController();
    prompt = { dismiss, closed: ask(dismiss.signal) };
  }

  function hear(event: SessionEvent): void {
    if (json) return sayJson(event);
    for (const { text, style } of eventLines(event)) print(text, style);
    if (event.type === 'paused') onPause();
    if (['run.started', 'attempt.started', 'plan.approved', 'phase.set'].includes(event.type)) {
      paused = false;
      if (live) live.action = '';
      prompt?.dismiss.abort();
      live?.show();
    }
  }

  const stopListening = session.on(hear);
  return {
    onAction(action) {
      if (live) live.action = action;
    },
    tell: (text) => (json ? warn(text) : print(text, 'yellow')),
    async close() {
      stopListening();
      paused = false;
      live?.hide();
      prompt?.dismiss.abort();
      await prompt?.closed;
      // Keys were not echoed, and the shell must not run a line that the person never saw.
      if (live && isInteractive() && !inBackground()) await discardTypedAhead(AbortSignal.timeout(1000));
    },
  };
}
