// Turns what the person does in the chat into answers, notes, follow-ups and ships.
import * as z from 'zod';
import { answerSession, planAnswer } from '../actions/answer.ts';
import { addNote } from '../actions/note.ts';
import { problemOf, UserError } from '../base/errors.ts';
import { clip } from '../base/text.ts';
import { sleep } from '../base/wait.ts';
import { lockHolder } from '../process/lock.ts';
import { isSessionFolder } from '../project/find.ts';
import { type Question, questionTitle } from '../session/formats/qa-md.ts';
import { findQuestion, suggestions } from '../session/questions.ts';
import { Session } from '../session/session.ts';
import { asksToShip, followUp } from './after-done.ts';
import type { Audience, Bot } from './bot.ts';
import { HELP, runCommand } from './commands.ts';
import { type AskedQuestion, compose, type Message } from './compose.ts';
import { ACCEPT_ALL, REVISE, revisePrompt, SHIP, understood } from './messages.ts';
import type { AddItem } from './new-task.ts';
import { outboxLock } from './outbox.ts';
import { findSent, outcomeOf, type Sent } from './sent.ts';
import { startShip } from './shipping.ts';

const User = z.object({ id: z.number(), is_bot: z.boolean().optional(), username: z.string().optional() });
const Chat = z.object({ id: z.number() });
const Posted = z.object({
  chat: Chat,
  message_thread_id: z.number().optional(),
  is_topic_message: z.boolean().optional(),
});
const Incoming = Posted.extend({
  from: User,
  date: z.number(),
  text: z.string().optional(),
  reply_to_message: z
    .object({ message_id: z.number(), from: User.optional(), forum_topic_created: z.unknown().optional() })
    .optional(),
});
const Press = z.object({
  id: z.string(),
  from: User,
  data: z.string().optional(),
  message: Posted.extend({ message_id: z.number() }).optional(),
});
const Update = z.object({ message: Incoming.optional(), callback_query: Press.optional() });
type User = z.infer<typeof User>;
type Posted = z.infer<typeof Posted>;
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
function audienceOf(bot: Bot, posted: Posted, from: User, sent: Sent | undefined): Audience | undefined {
  const chat = posted.chat.id;
  const known = String(chat) === bot.audience.chatId ? bot.audience : sent?.to;
  // Outside a forum, a chain of replies has a thread id too, which takes no messages.
  const audience = known && { ...known, topicId: posted.is_topic_message ? posted.message_thread_id : undefined };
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

/** Returns the answer as it was recorded. */
function answer(session: Session, { id, title }: AskedQuestion, text: string): string {
  const choose = (questions: Question[]) => {
    const question = findQuestion(questions, id);
    if (!question || questionTitle(question) !== title) throw new UserError(STALE);
    return { [id]: text };
  };
  return answerSession(session, { via: 'telegram', choose })[id] ?? text;
}

function press(sent: Sent | undefined, data = ''): { text: string; messages?: Message[] } {
  if (!sent?.question) return { text: STALE };
  const session = sessionOf(sent);
  if (!sent.buttons?.some((button) => button.callback_data === data)) return { text: 'That button is not valid.' };
  if (data === ACCEPT_ALL) {
    const ids = Object.keys(answerSession(session, { via: 'telegram', choose: suggestions }));
    return { text: ids.length ? `Answered ${ids.join(', ')}.` : 'No suggestion was left.' };
  }
  // Without a comment the planner could only come back and ask for one.
  if (sent.question.approval && data === REVISE) {
    return { text: 'Reply with what should change.', messages: revisePrompt(session, sent.question) };
  }
  const given = answer(session, sent.question, data);
  return { text: sent.question.approval ? understood(session, given) : `Answered ${sent.question.id}.` };
}

async function handlePress(bot: Bot, { id, from, data, message }: Press): Promise<Response> {
  const toast = (text: string) => ({ callback_query_id: id, text: clip(text, 200) });
  const sent = message && (await lookUp(bot, message.chat.id, message.message_id));
  const to = message && audienceOf(bot, message, from, sent);
  if (!to) return { toast: toast('You are not allowed to answer this.') };
  try {
    if (sent?.done && data === SHIP) {
      const messages = compose(startShip(bot, sessionOf(sent), sent.done.commit, to));
      return { messages, to, toast: toast('Shipping.') };
    }
    const { text, messages } = press(sent, data);
    return { messages, to, toast: toast(text) };
  } catch (error) {
    return { toast: toast(problemOf(error)) };
  }
}

/** Returns what to say back. Most answers need nothing, since the question's message comes to show them. */
async function hear(
  bot: Bot,
  message: Incoming,
  { sent, to, addItem }: { sent?: Sent; to: Audience; addItem: AddItem },
): Promise<string | undefined> {
  const { text, date, chat, reply_to_message: original } = message;
  const result = text && (await runCommand(text, date * 1000, addItem));
  if (result) return result;
  // In a topic, a message that answers nothing counts as a reply to the topic's first.
  const toBot = original?.from?.is_bot && !original.forum_topic_created;
  if (!sent && toBot) return 'That message takes no reply, or its question is no longer open.';
  // In a group, people also talk to each other.
  if (!sent) return isGroup(chat.id) ? undefined : HELP;
  if (!text) return 'Only text can be passed on. Reply again in words.';
  const session = sessionOf(sent);
  if (sent.question) {
    const given = answer(
      session,
      sent.question,
      sent.revising ? planAnswer({ decision: 'revise', comment: text }) : text,
    );
    return sent.question.approval ? understood(session, given) : undefined;
  }
  if (sent.done) return asksToShip(text) ? startShip(bot, session, sent.done.commit, to) : followUp(session, text);
  addNote(session, text);
  return `Noted for the next iteration of ${session.name}.`;
}

async function handleMessage(bot: Bot, message: Incoming, addItem: AddItem): Promise<Response> {
  const { chat, from, reply_to_message: original } = message;
  const sent = original && (await lookUp(bot, chat.id, original.message_id));
  const to = audienceOf(bot, message, from, sent);
  const text = to && (await hear(bot, message, { sent, to, addItem }).catch(problemOf));
  return text ? { messages: compose(text), to } : {};
}

/** Acts on one update. Strangers get no message back. */
export async function handleUpdate(bot: Bot, update: unknown, addItem: AddItem): Promise<Response> {
  const { message, callback_query: query } = Update.safeParse(update).data ?? {};
  if (query) return handlePress(bot, query);
  return message ? handleMessage(bot, message, addItem) : {};
}
