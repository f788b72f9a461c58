// The scripted model's other two APIs: Gemini's, and Chat Completions, which opencode and Copilot speak.
import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { Api } from './scripted-model.ts';

const TEXT_KEYS = ['text', 'content', 'output', 'parts', 'functionResponse', 'response'];

/** Every piece of prompt text in a message tree of any of the APIs. */
export function texts(node: unknown): string[] {
  if (typeof node === 'string') return [node];
  if (Array.isArray(node)) return node.flatMap(texts);
  return node ? TEXT_KEYS.flatMap((key) => texts((node as Record<string, unknown>)[key])) : [];
}

function reply(res: ServerResponse, streamed: boolean, body: object, ending = '') {
  res.writeHead(200, { 'content-type': streamed ? 'text/event-stream' : 'application/json' });
  res.end(streamed ? `data: ${JSON.stringify(body)}\n\n${ending}` : JSON.stringify(body));
}

const hasNoTools: Api['isSide'] = ({ body }) => !body.tools?.length;

export const gemini: Api = {
  name: 'gemini',
  isSide: hasNoTools,
  text: (body) => texts([body.systemInstruction, body.contents]).join('\n'),
  turn: (body) => (body.contents ?? []).flatMap(({ parts }) => parts).filter((part) => part.functionResponse).length,
  shell: (command) => ({ tool: 'run_shell_command', input: { command } }),

  send(res, _body, { tool, input = {}, say }, { input: fresh, cached, output }) {
    const parts = [tool ? { functionCall: { name: tool, args: input } } : { text: say }];
    reply(res, res.req.url!.includes(':stream'), {
      candidates: [{ index: 0, content: { role: 'model', parts }, finishReason: 'STOP' }],
      usageMetadata: {
        promptTokenCount: fresh + cached,
        cachedContentTokenCount: cached,
        candidatesTokenCount: output,
        totalTokenCount: fresh + cached + output,
      },
    });
  },
};

export const chat: Api = {
  name: 'chat',
  isSide: hasNoTools,
  text: (body) => texts(body.messages).join('\n'),
  turn: (body) => (body.messages ?? []).filter(({ role }) => role === 'tool').length,
  shell: (command) => ({ tool: 'bash', input: { command, description: 'A scripted step' } }),

  send(res, { model, stream }, { tool, input = {}, say }, { input: fresh, cached, output }) {
    const id = randomUUID();
    const call = { index: 0, id, type: 'function', function: { name: tool, arguments: JSON.stringify(input) } };
    const message = { role: 'assistant', ...(tool ? { tool_calls: [call] } : { content: say }) };
    const completion = {
      id,
      model,
      created: 1,
      object: stream ? 'chat.completion.chunk' : 'chat.completion',
      choices: [{ index: 0, [stream ? 'delta' : 'message']: message, finish_reason: tool ? 'tool_calls' : 'stop' }],
      usage: {
        prompt_tokens: fresh + cached,
        prompt_tokens_details: { cached_tokens: cached },
        completion_tokens: output,
        total_tokens: fresh + cached + output,
      },
    };
    reply(res, Boolean(stream), completion, 'data: [DONE]\n\n');
  },
};
