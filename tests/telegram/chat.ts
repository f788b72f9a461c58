import { project, type ProjectOptions, until } from '../support/project.ts';
import { type Button, type Sender, type Sent, startTelegram, type Telegram } from '../support/telegram.ts';

export const WAIT = ['run', '--session', 'task', '--wait'];

export const buttonOf = (message: Sent, label: RegExp) => message.buttons.find(({ text }) => label.test(text))!;

/** What the person sees and does in the chat. */
export function chatWith(telegram: Telegram) {
  const all = (pattern: RegExp) => telegram.sent.filter(({ text }) => pattern.test(text));
  return {
    all,
    /** Waits for the message, or for the `nth` of its kind. */
    message: (pattern: RegExp, nth = 1) => until(`a message like ${pattern}`, () => all(pattern)[nth - 1]),
    /** Resolves with the text that pops up. */
    async press(message: Sent, button: RegExp | Button, sender?: Sender) {
      const id = telegram.press(message, button instanceof RegExp ? buttonOf(message, button) : button, sender);
      return (await until('the press to be acknowledged', () => telegram.answers.find((one) => one.id === id))).text;
    },
    read: () => until('the bot to read everything', () => telegram.pending() === 0),
  };
}

/** A project with Telegram on, and the session `task` in the given phase. */
export async function connected(phase: string, { chat: id, ...options }: ProjectOptions & { chat?: number } = {}) {
  const telegram = await startTelegram({ chat: id });
  const p = project({ ...options, env: { ...telegram.env, ...options.env } });
  return { telegram, chat: chatWith(telegram), p, ...p.adopt(phase) };
}
