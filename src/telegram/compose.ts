// Fits any text into Telegram's limits. It goes as plain text: with no markup, no character can make Telegram refuse it.
import { clip, plain } from '../base/text.ts';

// Telegram takes 4096. The rest is room for the answer, which is added later.
const PART_LENGTH = 3600;
const MAX_PARTS = 10;

export interface Button {
  text: string;
  callback_data: string;
}

export interface AskedQuestion {
  id: string;
  title: string;
  iteration: number;
  /** The same for as long as the same question stays open. */
  key: string;
  approval: boolean;
}

/** What a reply to a message, or a press of its buttons, is for. With neither `question` nor `done`, a reply is a note. */
export interface Subject {
  dir: string;
  question?: AskedQuestion;
  /** The reply is a comment on the plan, whatever it says. */
  revising?: boolean;
  /** A reply is a follow-up. `commit` is the one that the message told of, and the only one that it ships. */
  done?: { commit?: string };
}

/** What NOTIFY_CMD is told beside the text. */
export interface Notice {
  event: 'question' | 'approval' | 'limit' | 'done' | 'blocked' | 'failed' | 'stopped';
  session: string;
  project: string;
  dir: string;
}

export interface Message {
  text: string;
  document?: { filename: string; content: string };
  buttons?: Button[][];
  /** How to say by a reply what the buttons say. It stands in for them while nobody would read a press. */
  inWords?: string;
  subject?: Subject;
  notice?: Notice;
}

// A machine that sleeps or loses power cannot take its buttons away.
const PRESS =
  'Press a button, or reply to this message. If this message does not change after a press, reply in words.';
const PRESS_SHIP = 'Press Ship, or reply with one more change. If no message follows a press, reply "ship".';
const NO_READER =
  'Nothing is listening now. The next samocode run or serve reads your reply, if it starts within 24 hours of it.';

/** A message as the person sees it, with or without a reader for its buttons. */
export function appearance({ text, buttons = [], inWords, subject }: Message, hasReader: boolean) {
  if (!inWords) return { text, buttons };
  if (!hasReader) return { text: `${text}\n\n${inWords} ${NO_READER}`, buttons: [] };
  return { text: `${text}\n\n${buttons.length ? (subject?.done ? PRESS_SHIP : PRESS) : inWords}`, buttons };
}

/** At a line end if one is near, and never inside a surrogate pair. */
function firstCut(text: string): number {
  if (text.length <= PART_LENGTH) return text.length;
  const newline = text.lastIndexOf('\n', PART_LENGTH - 1);
  if (newline > PART_LENGTH / 2) return newline + 1;
  return /[\uD800-\uDBFF]/.test(text.charAt(PART_LENGTH - 1)) ? PART_LENGTH - 1 : PART_LENGTH;
}

function split(text: string): string[] {
  const parts: string[] = [];
  for (let rest = text; rest; rest = rest.slice(parts.at(-1)!.length)) parts.push(rest.slice(0, firstCut(rest)));
  return parts.filter((part) => part.trim());
}

/** Past ten messages, the text goes as a file instead, since a chat takes only one message a second. */
export function compose(
  rawText: string,
  { subject, notice, ...controls }: Omit<Message, 'text' | 'document'> = {},
): Message[] {
  const text = plain(rawText).replace(/\p{Cs}/gu, '\uFFFD');
  const parts = split(text);
  if (parts.length > MAX_PARTS) {
    return [
      { text: 'The whole message', document: { filename: 'message.txt', content: text }, subject },
      { text: clip(text, PART_LENGTH), subject, notice, ...controls },
    ];
  }
  return parts.map((part, index) => ({
    text: part,
    subject,
    notice,
    ...(index === parts.length - 1 ? controls : {}),
  }));
}
