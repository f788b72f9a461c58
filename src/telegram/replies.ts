// Turns what the person does in the chat into answers and notes.
import * as z from 'zod';
import { asUserError, UserError } from '../base/errors.ts';
import { clip } from '../base/text.ts';
import { sleep } from '../base/wait.ts';
import { lockHolder } from '../process/lock.ts';
import { addNote } from '../session/control.ts';
import { isSessionFolder } from '../session/find.ts';
import { questionTitle } from '../session/qa-format.ts';
import { answerQuestions, findQuestion, revisionAnswer, suggestions } from '../session/questions.ts';
import { Session } from '../session/session.ts';
import type { Audience, Bot } from './bot.ts';
import { HELP, runCommand } from './commands.ts';
import { type AskedQuestion, compose, type Message } from './compose.ts';
import { ACCEPT_ALL, REVISE, revisePrompt } from './messages.ts';
import { outboxLock } from './outbox.ts';
import { findSent, outcomeOf, type Sent } from './sent.ts';

const User = z.object({ id: z.number(), is_bot: z.boolean().optional(), username: z.string().optional() });
const Chat = z.object({ id: z.number() });
const Incoming = z.object({
  chat: Chat,
  from: User,
  date: z.number(),
  text: z.string().optional(),
  reply_to_message: z.object({ message_id: z.number(), from: User.optional() }).optional(),
});
const Press = z.object({
  id: z.string(),
  from: User,
  data: z.string().optional(),
  message: z.object({ message_id: z.number(), chat: Chat }).optional(),
});
const Update = z.object({ message: Incoming.optional(), callback_query: Press.optional() });
type User = z.infer<typeof User>;
type Incoming = z.infer<typeof Incoming>;
type Press = z.infer<typeof Press>;

const STALE = 'That question is no longer open.';

export interface Response {
  messages?: Message[];
  to?: Audience;
  /** Every press must be acknowledged, or its button spins. */
  toast?: { callback_query_id: string; text: string };
}

const isGroup = (chat: number) => chat < 0;

/** A quick reply can overtake the sender, which learns the message's id only from Telegram's response. */
async function lookUp(bot: Bot, chat: number, message: number): Promise<Sent | undefined> {
  const find = () => findSent(bot, { chat, message });
  for (let tries = 0; tries < 40 && !find() && lockHolder(outboxLock(bot)); tries++) await sleep(50);
  return find();
}

/** Undefined for a stranger. Another chat counts only for the messages that a session was set up to send there. */
function audienceOf(bot: Bot, chat: number, from: User, sent: Sent | undefined): Audience | undefined {
  const audience = String(chat) === bot.audience.chatId ? bot.audience : sent?.to;
  if (!isGroup(chat)) return from.id === chat ? audience : undefined;
  const names = [String(from.id), from.username?.toLowerCase()];
  return audience?.allowedUsers.some((user) => names.includes(user.replace(/^@/, '').toLowerCase()))
    ? audience
    : undefined;
}

function sessionOf({ dir, question }: Sent): Session {
  if (!isSessionFolder(dir)) throw new UserError('That session has been archived or deleted.');
  const session = new Session(dir);
  if (question && outcomeOf(session, question)) throw new UserError(STALE);
  return session;
}

function answer(session: Session, { id, title }: AskedQuestion, text: string): void {
  answerQuestions(session, 'telegram', (questions) => {
    const question = findQuestion(questions, id);
    if (!question || questionTitle(question) !== title) throw new UserError(STALE);
    return { [id]: text };
  });
}

function explain(error: unknown): string {
  const known = asUserError(error);
  if (!known) throw error;
  return known.message;
}

function press(sent: Sent | undefined, data = ''): { text: string; messages?: Message[] } {
  if (!sent?.question) return { text: STALE };
  const session = sessionOf(sent);
  if (!sent.buttons?.some((button) => button.callback_data === data)) return { text: 'That button is not valid.' };
  if (data === ACCEPT_ALL) {
    const ids = Object.keys(answerQuestions(session, 'telegram', suggestions));
    return { text: ids.length ? `Answered ${ids.join(', ')}.` : 'No suggestion was left.' };
  }
  // Without a comment the planner could only come back and ask for one.
  if (sent.question.approval && data === REVISE) {
    return { text: 'Reply with what should change.', messages: revisePrompt(session, sent.question) };
  }
  answer(session, sent.question, data);
  return { text: `Answered ${sent.question.id}.` };
}

async function handlePress(bot: Bot, { id, from, data, message }: Press): Promise<Response> {
  const toast = (text: string) => ({ callback_query_id: id, text: clip(text, 200) });
  const sent = message && (await lookUp(bot, message.chat.id, message.message_id));
  const to = message && audienceOf(bot, message.chat.id, from, sent);
  if (!to) return { toast: toast('You are not allowed to answer this.') };
  try {
    const { text, messages } = press(sent, data);
    return { messages, to, toast: toast(text) };
  } catch (error) {
    return { toast: toast(explain(error)) };
  }
}

/** Returns what to say back. An answer needs nothing, since its question's message comes to show it. */
async function hear(message: Incoming, sent: Sent | undefined): Promise<string | undefined> {
  const { text, date, chat, reply_to_message: original } = message;
  const result = text && (await runCommand(text, date * 1000));
  if (result) return result;
  if (!sent && original?.from?.is_bot) return 'That message takes no reply, or its question is no longer open.';
  // In a group, people also talk to each other.
  if (!sent) return isGroup(chat.id) ? undefined : HELP;
  if (!text) return 'Only text can be passed on. Reply again in words.';
  const session = sessionOf(sent);
  if (sent.question) {
    answer(session, sent.question, sent.revising ? revisionAnswer(text) : text);
    return undefined;
  }
  addNote(session, text);
  return `Noted for the next iteration of ${session.name}.`;
}

async function handleMessage(bot: Bot, message: Incoming): Promise<Response> {
  const { chat, from, reply_to_message: original } = message;
  const sent = original && (await lookUp(bot, chat.id, original.message_id));
  const to = audienceOf(bot, chat.id, from, sent);
  const text = to && (await hear(message, sent).catch(explain));
  return text ? { messages: compose(text), to } : {};
}

/** Acts on one update. Strangers get no message back. */
export async function handleUpdate(bot: Bot, update: unknown): Promise<Response> {
  const { message, callback_query: query } = Update.safeParse(update).data ?? {};
  if (query) return handlePress(bot, query);
  return message ? handleMessage(bot, message) : {};
}
