// A Bot API on 127.0.0.1 that refuses what Telegram refuses: long text, bad markup, long callback data, a second poller.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

export const TOKEN = '123456:dummy-bot-token';
/** The owner's user id, and so the id of the private chat with them. */
export const CHAT = 4242;
export const GROUP = -1001234567890;

const BOT = { id: 123456, is_bot: true, first_name: 'Bot', username: 'dummy_bot' };
const ELEMENT = /<(b|strong|i|em|u|ins|s|strike|del|a|code|pre|span|blockquote|tg-spoiler)(?:\s[^<>]*)?>([^<]*)<\/\1>/;
const ENTITIES: Record<string, string> = { '&lt;': '<', '&gt;': '>', '&quot;': '"', '&amp;': '&' };

export interface Button {
  text: string;
  callback_data?: string;
  url?: string;
}

/** A message from the bot as it now stands: edits change it in place. */
export interface Sent {
  message: { message_id: number } & Record<string, unknown>;
  /** What a reader sees; for a document, its caption. */
  text: string;
  buttons: Button[];
  document?: { name: string; content: string };
  edits: number;
  topic?: number;
}

/** A user id, or a user and the chat and topic they write in. */
export type Sender = number | { from?: number; chat?: number; topic?: number };

interface Fields {
  chat_id?: string | number;
  message_id?: string | number;
  message_thread_id?: string | number;
  text?: string;
  caption?: string;
  parse_mode?: string;
  reply_markup?: string | object;
  document?: File | string;
  callback_query_id?: string;
  offset?: string | number;
  timeout?: string | number;
}

class Refusal extends Error {
  readonly code: number;
  readonly parameters: object | undefined;

  constructor(code: number, description: string, parameters?: object) {
    super(description);
    this.code = code;
    this.parameters = parameters;
  }
}

const badRequest = (reason: string) => new Refusal(400, `Bad Request: ${reason}`);
const chatOf = (id: number) => ({ id, type: id < 0 ? 'supergroup' : 'private' });
const userOf = (id: number) => ({ id, is_bot: false, first_name: 'User' });
const inTopic = (topic?: number) => (topic ? { message_thread_id: topic, is_topic_message: true } : {});
const nowSeconds = () => Math.floor(Date.now() / 1000);

/** The text a reader sees, or undefined where the markup would be rejected. */
function rendered(text: string, mode: string | undefined): string | undefined {
  if (!mode) return text;
  if (mode === 'HTML') {
    while (ELEMENT.test(text)) text = text.replace(ELEMENT, '$2');
    const decode = (entity: string, code: string) => ENTITIES[entity] ?? String.fromCodePoint(Number(`0${code}`));
    return text.includes('<') ? undefined : text.replace(/&(?:lt|gt|quot|amp|#(\d+|x[\da-fA-F]+));/g, decode);
  }
  const marks = text
    .replace(/\\./gs, '')
    .replace(/`[^`]*`/g, '')
    .replace(/\[([^\]]*)\]\([^)]*\)/g, '$1');
  if (mode === 'MarkdownV2' && /[[\]()#+\-={}.!]/.test(marks)) return undefined;
  const unbalanced = ['`', '*', '_'].some((mark) => marks.split(mark).length % 2 === 0);
  return unbalanced ? undefined : text.replace(/\\(.)/gs, '$1');
}

function textOf(body: Fields, field: 'text' | 'caption'): string {
  const text = rendered(body[field] ?? '', body.parse_mode);
  if (text === undefined) throw badRequest("can't parse entities");
  if (field === 'text' && !text.trim()) throw badRequest('message text is empty');
  if (text.length > (field === 'text' ? 4096 : 1024)) throw badRequest('message is too long');
  return text;
}

function keyboardOf({ reply_markup: given }: Fields) {
  const markup = (typeof given === 'string' ? JSON.parse(given) : given) as
    { inline_keyboard?: Button[][] } | undefined;
  const buttons = markup?.inline_keyboard?.flat() ?? [];
  const isInvalid = ({ callback_data: data, url }: Button) => (data ? Buffer.byteLength(data) > 64 : !url);
  if (buttons.some(isInvalid)) throw badRequest('BUTTON_DATA_INVALID');
  return { buttons, markup: buttons.length ? markup : undefined };
}

async function documentOf({ document }: Fields) {
  if (typeof document !== 'object') throw badRequest('wrong file identifier/HTTP URL specified');
  if (!document.size) throw badRequest('file must be non-empty');
  return { name: document.name, content: await document.text() };
}

async function readFields(req: IncomingMessage): Promise<Fields> {
  const type = req.headers['content-type'] ?? '';
  const body = new Response(new Uint8Array(await buffer(req)), { headers: { 'content-type': type } });
  const parsed = type.includes('json') ? body.json() : body.formData().then(Object.fromEntries);
  return parsed.catch(() => ({}));
}

/** `chat` is the one chat the bot may write to; a negative id, such as GROUP, makes it a group. */
export async function startTelegram({ chat = CHAT } = {}) {
  const sent: Sent[] = [];
  const answers: { id: string; text: string }[] = [];
  const requests: string[] = [];
  const state = {
    /** Counts the times a second poller displaced the first. */
    conflicts: 0,
    /** Every call gets 502. */
    down: false,
    /** Calls made while this is on are never answered. */
    hang: false,
    /** Above 0, every call gets 429 with this `retry_after`. */
    retryAfter: 0,
    /** `getUpdates` gets 409. */
    webhook: false,
    /** Each of these methods gets 400 with the given reason. */
    refuse: {} as Record<string, string>,
    /** Every call gets a proxy's error page, which quotes the address and so the token. */
    proxyPage: false,
    /** While this is on, a message appears in the chat but its sender is not told yet. */
    slowReceipts: false,
    /** The forum's topics. */
    topics: [] as number[],
  };
  const openQueries = new Set<string>();
  let updates: { update_id: number }[] = [];
  let poller: ServerResponse | undefined;
  let lastUpdateId = 0;
  let lastMessageId = 0;

  async function getUpdates(body: Fields, res: ServerResponse) {
    if (state.webhook) throw new Refusal(409, "Conflict: can't use getUpdates method while webhook is active");
    // A poller that has just hung up is not a rival: give its socket time to close.
    for (let i = 0; i < 8 && poller && !poller.closed; i++) await sleep(25);
    if (poller && !poller.closed) state.conflicts++;
    poller = res;
    const offset = Number(body.offset ?? 0);
    updates = offset < 0 ? updates.slice(offset) : updates.filter((update) => update.update_id >= offset);
    const end = Date.now() + Number(body.timeout ?? 0) * 1000;
    while (!updates.length && poller === res && !res.closed && Date.now() < end) await sleep(25);
    if (poller !== res) throw new Refusal(409, 'Conflict: terminated by other getUpdates request');
    poller = undefined;
    return updates.slice(0, 100);
  }

  function checkChat(body: Fields) {
    if (String(body.chat_id) !== String(chat)) throw badRequest('chat not found');
  }

  function send(body: Fields, document?: Sent['document']) {
    checkChat(body);
    const topic = Number(body.message_thread_id) || undefined;
    if (topic && !state.topics.includes(topic)) throw badRequest('message thread not found');
    const text = textOf(body, document ? 'caption' : 'text');
    const { buttons, markup } = keyboardOf(body);
    const message = {
      message_id: ++lastMessageId,
      date: nowSeconds(),
      chat: chatOf(chat),
      from: BOT,
      ...inTopic(topic),
      reply_markup: markup,
      ...(document ? { caption: text, document: { file_id: 'file', file_name: document.name } } : { text }),
    };
    sent.push({ message, text, buttons, document, edits: 0, topic });
    return message;
  }

  // As in Telegram, an edit that names no keyboard removes the old one.
  function edit(body: Fields, newText?: string) {
    checkChat(body);
    const entry = sent.find(({ message }) => message.message_id === Number(body.message_id));
    if (!entry) throw badRequest('message to edit not found');
    if (newText && entry.document) throw badRequest('there is no text in the message to edit');
    const { buttons, markup } = keyboardOf(body);
    const text = newText ?? entry.text;
    const sameButtons = JSON.stringify(buttons) === JSON.stringify(entry.buttons);
    if (text === entry.text && sameButtons) throw badRequest('message is not modified');
    const message = { ...entry.message, ...(newText && { text }), reply_markup: markup, edit_date: nowSeconds() };
    Object.assign(entry, { message, text, buttons, edits: entry.edits + 1 });
    return message;
  }

  function answerCallbackQuery({ callback_query_id: id = '', text = '' }: Fields) {
    if (text.length > 200) throw badRequest('MESSAGE_TOO_LONG');
    if (!openQueries.delete(id)) throw badRequest('query is too old or query ID is invalid');
    answers.push({ id, text });
    return true;
  }

  const methods: Record<string, (body: Fields, res: ServerResponse) => unknown> = {
    getMe: () => BOT,
    getChat: (body) => (checkChat(body), chatOf(chat)),
    getWebhookInfo: () => ({ url: state.webhook ? 'https://example.com/hook' : '' }),
    getUpdates,
    sendMessage: (body) => send(body),
    sendDocument: async (body) => send(body, await documentOf(body)),
    editMessageText: (body) => edit(body, textOf(body, 'text')),
    editMessageReplyMarkup: (body) => edit(body),
    answerCallbackQuery,
  };

  async function call(req: IncomingMessage, res: ServerResponse): Promise<unknown> {
    const [, bot, method = ''] = (req.url ?? '').split(/[/?]/);
    const body = await readFields(req);
    requests.push(method);
    if (state.hang) await once(res, 'close');
    if (res.closed) return undefined;
    if (state.down) throw new Refusal(502, 'Bad Gateway');
    if (bot !== `bot${TOKEN}`) throw new Refusal(401, 'Unauthorized');
    if (state.retryAfter) {
      throw new Refusal(429, `Too Many Requests: retry after ${state.retryAfter}`, { retry_after: state.retryAfter });
    }
    if (state.refuse[method]) throw badRequest(state.refuse[method]);
    const result = await methods[method]?.(body, res);
    while (state.slowReceipts && method === 'sendMessage' && !res.closed) await sleep(25);
    return result ?? true;
  }

  const server = createServer((req, res) => {
    if (state.proxyPage) return void res.writeHead(502).end(`<html>Cannot reach ${req.url}</html>`);
    const reply = (status: number, body: object) =>
      res.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    call(req, res).then(
      (result) => reply(200, { ok: true, result }),
      (error: unknown) => {
        const { code, message, parameters } = error instanceof Refusal ? error : badRequest(String(error));
        reply(code, { ok: false, error_code: code, description: message, parameters });
      },
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  /** With no chat named, a user writes in the group if there is one, else in their own private chat. */
  function origin(sender: Sender = {}) {
    const {
      from = chat < 0 ? CHAT : chat,
      chat: where,
      topic,
    } = typeof sender === 'number' ? { from: sender } : sender;
    return { from: userOf(from), chat: chatOf(where ?? (chat < 0 ? chat : from)), ...inTopic(topic) };
  }

  const push = (update: object) => void updates.push({ update_id: ++lastUpdateId, ...update });
  const incoming = (text: string | undefined, sender?: Sender) => ({
    message_id: ++lastMessageId,
    date: nowSeconds(),
    text,
    ...origin(sender),
  });

  return {
    url,
    env: { TELEGRAM_BOT_TOKEN: TOKEN, TELEGRAM_CHAT_ID: String(chat), TELEGRAM_API_URL: url },
    sent,
    /** Each accepted `answerCallbackQuery`. */
    answers,
    /** The method of every call, refused ones included. */
    requests,
    state,
    /** How many updates the bot has yet to confirm. At 0 it has read them all, also those it ignored. */
    pending: () => updates.length,
    /** Whether a long poll is waiting for updates. */
    isPolled: () => Boolean(poller && !poller.closed),
    say: (text: string, sender?: Sender, agoSeconds = 0) =>
      push({ message: { ...incoming(text, sender), date: nowSeconds() - agoSeconds } }),
    /** With no text it stands for a photo or a voice message. */
    reply: ({ message }: Sent, text: string | undefined, sender?: Sender) =>
      push({ message: { ...incoming(text, sender), reply_to_message: message } }),
    /** Returns the id that the press's entry in `answers` will have. */
    press({ message }: Sent, button: Button, sender?: Sender) {
      const id = `query-${lastUpdateId + 1}`;
      const { from, chat: where } = origin(sender);
      openQueries.add(id);
      const query = { id, from, chat_instance: '1', data: button.callback_data, message: { ...message, chat: where } };
      push({ callback_query: query });
      return id;
    },
  };
}

export type Telegram = Awaited<ReturnType<typeof startTelegram>>;
