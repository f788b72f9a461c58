// Actions that can take minutes. Each step is sent as it happens, and the action goes on if the page is closed.
import type { Context } from 'hono';
import { stream } from 'hono/streaming';
import { asUserError, errorMessage } from '../base/errors.ts';
import { plain } from '../base/text.ts';
import type { Step } from './api.ts';

export function sendSteps(c: Context, action: (tell: (text: string) => void) => Promise<Omit<Step, 'ok'>>): Response {
  c.header('Content-Type', 'application/x-ndjson');
  return stream(c, async (lines) => {
    const send = (step: Step) => lines.writeln(JSON.stringify({ ...step, text: plain(step.text) }));
    try {
      await send({ ...(await action((text) => void send({ text }))), ok: true });
    } catch (error) {
      await send({ text: errorMessage(asUserError(error) ?? error), ok: false });
    }
  });
}
