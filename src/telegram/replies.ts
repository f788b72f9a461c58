// Turns what the person does in the chat into answers and notes.
import * as z from 'zod';
import { asUserError, UserError } from '../base/errors.ts';
import { clip } from '../base/text.ts';
import { addNote } from '../session/control.ts';
import { isSessionFolder } from '../session/find.ts';
import { questionTitle } from '../session/qa-format.ts';
import { answerQuestions, findQuestion, revisionAnswer, suggestions } from '../session/questions.ts';
import { Session } from '../session/session.ts';
import type { Bot } from './bot.ts';
import { HELP, runCommand } from './commands.ts';
import { ACCEPT_ALL, compose, type Message } from './messages.ts';
import { findSent, outcomeOf, type Sent } from './sent.ts';

const User = z.object({ id: z.number(), username: z.string().optional() });
const Chat = z.object({ id: z.number(), type: z.string() });
const Place = z.object({ message_id: z.number(), chat: Chat });
const Text = Place.extend({
  from: User,
  date: z.number(),
  text: z.string(),
  reply_to_message: z.object({ message_id: z.number(), from: z.object({ is_bot: z.boolean() }).optional() }).optional(),
});
const Press = z.object({ id: z.string(), from: User, data: z.string().optional(), message: Place.optional() });
const Update = z.object({ message: Text.optional(), callback_query: Press.optional() });

const STALE = 'That question is no longer open.';

export interface Response {
  messages: Message[];
  /** Every press must be acknowledged, or its button spins. */
  toast?: { callback_query_id: string; text: string };
}

/** One poller serves sessions that may write to different chats, so a message's own session says who may answer it. */
function isHeard(bot: Bot, chat: z.infer<typeof Chat>, from: z.infer<typeof User>, sent: Sent | undefined): boolean {
  if (!sent && String(chat.id) !== bot.chatId) return false;
  if (chat.type === 'private' && chat.id > 0) return from.id === chat.id;
  const names = [String(from.id), from.username?.toLowerCase()];
  return (sent ?? bot).allowedUsers.some((user) => names.includes(user.replace(/^@/, '').toLowerCase()));
}

function sessionOf(sent: Sent | undefined): Session {
  const session = sent && isSessionFolder(sent.dir) ? new Session(sent.dir) : undefined;
  if (!session || (sent?.question && outcomeOf(session, sent.question))) throw new UserError(STALE);
  return session;
}

function answer(session: Session, { id, title }: NonNullable<Sent['question']>, text: string): void {
  answerQuestions(session, 'telegram', (questions) => {
    const question = findQuestion(questions, id);
    if (!question || questionTitle(question) !== title) throw new UserError(STALE);
    return { [id]: text };
  });
}

function press(sent: Sent | undefined, data: string | undefined): { text: string; messages?: Message[] } {
  const session = sessionOf(sent);
  if (!sent?.question || !data || !sent.buttons.some((button) => button.callback_data === data))
    throw new UserError('That button is not valid.');
  if (data === ACCEPT_ALL)
    return {
      text: `Answered: ${Object.keys(answerQuestions(session, 'telegram', suggestions)).join(', ') || 'nothing was left'}`,
    };
  if (sent.question.approval && data === 'B') {
    // Without a comment the planner could only come back and ask for one.
    const subject = { dir: sent.dir, question: sent.question, revising: true };
    return {
      text: 'Reply with what should change.',
      messages: compose(`What should change in the plan for ${session.name}? Reply to this message.`, { subject }),
    };
  }
  answer(session, sent.question, data);
  return { text: `Answered ${sent.question.id}.` };
}

async function reply(
  { text, date, chat, reply_to_message: original }: z.infer<typeof Text>,
  sent: Sent | undefined,
): Promise<string | undefined> {
  const result = await runCommand(text, date * 1000);
  if (result) return result;
  // In a group, people also talk to each other.
  if (!sent && !original?.from?.is_bot) return chat.type === 'private' ? HELP : undefined;
  const session = sessionOf(sent);
  if (sent?.question) {
    answer(session, sent.question, sent.revising ? revisionAnswer(text) : text);
    return undefined;
  }
  addNote(session, text);
  return `Noted for the next iteration of ${session.name}.`;
}

function explain(error: unknown): string {
  const known = asUserError(error);
  if (!known) throw error;
  return known.message;
}

/** Acts on one update. Strangers get no message back. */
export async function handleUpdate(bot: Bot, update: unknown): Promise<Response> {
  const { message, callback_query: query } = Update.safeParse(update).data ?? {};
  if (query) {
    const toast = (text: string) => ({ callback_query_id: query.id, text: clip(text, 200) });
    const sent = query.message && findSent(bot, query.message.chat.id, query.message.message_id);
    if (!query.message || !isHeard(bot, query.message.chat, query.from, sent))
      return { messages: [], toast: toast('You are not allowed to answer this.') };
    try {
      const { text, messages = [] } = press(sent, query.data);
      return { messages, toast: toast(text) };
    } catch (error) {
      return { messages: [], toast: toast(explain(error)) };
    }
  }
  const sent = message?.reply_to_message && findSent(bot, message.chat.id, message.reply_to_message.message_id);
  if (!message || !isHeard(bot, message.chat, message.from, sent)) return { messages: [] };
  const text = await reply(message, sent).catch(explain);
  return { messages: text && String(message.chat.id) === bot.chatId ? compose(text) : [] };
}
