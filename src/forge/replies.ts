import { clip } from '../base/text.ts';
import { isRefusal } from './errors.ts';
import type { Feedback, RawComment } from './feedback.ts';
import type { Hub } from './hub.ts';
import { answeredBy, withMarker } from './marker.ts';

const MAX_TEXT = 30_000;
const MAX_LINKS = 50;

/** All that has to be stored of a comment to answer it later. */
export type Answerable = Pick<Feedback, 'id' | 'url' | 'thread'>;

const idsOf = (items: Answerable[]) => items.map(({ id }) => id);

/**
 * Says `text` once in each thread, and once in the conversation for all the rest. What already has its reply gets no
 * other, so this is safe to call again after any failure. Returns how many comments it wrote.
 */
export async function replyToFeedback(hub: Hub, number: number, items: Answerable[], text: string): Promise<number> {
  if (items.length === 0) return 0;
  const [conversation, lines] = [`issues/${number}/comments`, `pulls/${number}/comments`];
  const said = [...(await hub.list<RawComment>(conversation)), ...(await hub.list<RawComment>(lines))];
  const answered = new Set(said.flatMap(({ body }) => answeredBy(body ?? '')));
  const open = items.filter(({ id }) => !answered.has(id));
  const reply = clip(text, MAX_TEXT);

  const rest = open.filter(({ thread }) => !thread);
  let written = 0;
  for (const thread of new Set(open.flatMap((item) => item.thread ?? []))) {
    const inThread = open.filter((item) => item.thread === thread);
    try {
      await hub.send('POST', `${lines}/${thread}/replies`, { body: withMarker(reply, idsOf(inThread)) });
      written++;
    } catch (error) {
      // The thread was deleted, or the person has a review pending, during which threads take no reply.
      if (!isRefusal(error, 404, 422)) throw error;
      if (error.status === 422) rest.push(...inThread);
    }
  }
  if (rest.length === 0) return written;
  const links = rest.slice(0, MAX_LINKS).map(({ url }) => `- ${url}`);
  const body = withMarker(`${reply}\n\nIn reply to:\n${links.join('\n')}`, idsOf(rest));
  await hub.send('POST', conversation, { body });
  return written + 1;
}
