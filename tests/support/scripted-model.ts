// A scripted stand-in for the Anthropic Messages API and the OpenAI Responses API,
// just complete enough for the real `claude` and `codex` CLIs to run tool calls. scripted-apis.ts adds two more.
//
//   const model = await startScriptedModel({
//     respond: ({ turn }) => (turn === 0 ? { shell: 'echo hi > out.txt' } : { say: 'Done.' }),
//   });
//   spawn(claude, args, { env: claudeEnv(model.url, home) });
//
// respond({ api, turn, text, request }) may be async.
//   api      'anthropic', 'openai', 'gemini' or 'chat'
//   turn     tool results in this conversation so far (a subagent counts its own; compaction resets it)
//   text     system prompt, messages and tool results as one string
//   request  { method, path, headers, body }
// It returns one of these, optionally with usage: { input, output, cached } and response headers:
//   { shell: 'cmd' }                      call the CLI's shell tool
//   { tool: 'Write', input: {...} }       call any tool
//   { say: 'text' }                       end the turn
//   { error: { status, headers, body } }  fail the request (the CLI may retry it)
//   { hang: true }                        never answer
// Side requests (titles, compaction, token counts) are answered here and never reach respond().
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { errorMessage } from '../../src/base/errors.ts';
import { chat, gemini, texts } from './scripted-apis.ts';

export const CLAUDE_BIN = join(import.meta.dirname, '../agents/node_modules/.bin/claude');
export const CODEX_BIN = join(import.meta.dirname, '../agents/node_modules/.bin/codex');

type Headers = Record<string, string>;
type Usage = typeof DEFAULT_USAGE;

export interface ModelStep {
  shell?: string;
  tool?: string;
  input?: object | string;
  say?: string;
  error?: { status?: number; headers?: Headers; body?: unknown };
  hang?: boolean;
  usage?: Partial<Usage>;
  headers?: Headers;
}

interface Body extends Record<string, unknown> {
  model?: string;
  tools?: { name?: string }[];
  messages?: { role: string; content: string | { type: string }[] }[];
  contents?: { parts: { functionResponse?: unknown }[] }[];
  input?: { type: string; call_id?: string }[];
}

export interface ModelRequest {
  method: string | undefined;
  path: string;
  headers: IncomingHttpHeaders;
  body: Body;
  api?: Api['name'];
  turn?: number;
  text?: string;
}

export interface Turn {
  api: Api['name'];
  turn: number;
  text: string;
  request: ModelRequest;
}

export type Respond = (turn: Turn) => ModelStep | undefined | Promise<ModelStep | undefined>;

export interface Api {
  name: 'anthropic' | 'openai' | 'gemini' | 'chat';
  isSide(request: ModelRequest): boolean;
  text(body: Body): string;
  turn(body: Body): number;
  shell(command: string): ModelStep;
  send(res: ServerResponse, body: Body, step: ModelStep, usage: Usage): void;
}

const DEFAULT_USAGE = { input: 100, output: 20, cached: 0 };

const newId = (prefix: string) => `${prefix}_${randomUUID().replaceAll('-', '').slice(0, 24)}`;

function sendJson(res: ServerResponse, status: number, body: unknown, headers?: Headers) {
  res.writeHead(status, { 'content-type': 'application/json', ...headers });
  res.end(typeof body === 'string' ? body : JSON.stringify(body));
}

function sendEvents(res: ServerResponse, events: { type: string }[], headers?: Headers) {
  res.writeHead(200, { 'content-type': 'text/event-stream', ...headers });
  res.end(events.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join(''));
}

const anthropic: Api = {
  name: 'anthropic',
  // claudeEnv() makes the CLI label its requests. Unlabelled, a side request is one without tools.
  isSide({ headers, body }) {
    const kind = headers['x-claude-code-request-class'];
    return kind ? ['auxiliary', 'compaction'].includes(String(kind)) : !body.tools?.length;
  },
  text: (body) => texts([body.system, body.messages]).join('\n'),
  turn: (body) =>
    (body.messages ?? [])
      .flatMap(({ content }) => (Array.isArray(content) ? content : []))
      .filter((block) => block.type === 'tool_result').length,
  shell: (command) => ({ tool: 'Bash', input: { command } }),

  send(res, body, { tool, input = {}, say, headers }, usage) {
    const block = tool ? { type: 'tool_use', id: newId('toolu'), name: tool, input } : { type: 'text', text: say };
    const stop = { stop_reason: tool ? 'tool_use' : 'end_turn', stop_sequence: null };
    const tokens = {
      input_tokens: usage.input,
      cache_creation_input_tokens: 0,
      cache_read_input_tokens: usage.cached,
      output_tokens: usage.output,
    };
    const message = { id: newId('msg'), type: 'message', role: 'assistant', model: body.model };
    if (!body.stream) return sendJson(res, 200, { ...message, content: [block], ...stop, usage: tokens }, headers);

    const opening = { ...message, content: [], stop_reason: null, usage: { ...tokens, output_tokens: 1 } };
    const [empty, delta] = tool
      ? [
          { ...block, input: {} },
          { type: 'input_json_delta', partial_json: JSON.stringify(input) },
        ]
      : [
          { ...block, text: '' },
          { type: 'text_delta', text: say },
        ];
    const events = [
      { type: 'message_start', message: opening },
      { type: 'content_block_start', index: 0, content_block: empty },
      { type: 'content_block_delta', index: 0, delta },
      { type: 'content_block_stop', index: 0 },
      { type: 'message_delta', delta: stop, usage: tokens },
      { type: 'message_stop' },
    ];
    sendEvents(res, events, headers);
  },
};

const openai: Api = {
  name: 'openai',
  isSide: ({ headers }) =>
    (JSON.parse(String(headers['x-codex-turn-metadata'] ?? '{}')).request_kind ?? 'turn') !== 'turn',
  text: (body) => texts([body.instructions, body.input]).join('\n'),
  turn: (body) => (body.input ?? []).filter((item) => item.call_id && item.type.endsWith('_call_output')).length,
  // Codex waits this long for the command, then asks for the next step while it keeps running.
  shell: (cmd) => ({ tool: 'exec_command', input: { cmd, yield_time_ms: 30_000 } }),

  send(res, body, { tool, input = {}, say, headers }, usage) {
    const call = { id: newId('fc'), call_id: newId('call'), name: tool };
    let item: object = {
      type: 'message',
      id: newId('msg'),
      role: 'assistant',
      content: [{ type: 'output_text', text: say }],
    };
    // A string input goes to a free-form tool such as apply_patch.
    if (tool && typeof input === 'string') item = { type: 'custom_tool_call', ...call, input };
    else if (tool) item = { type: 'function_call', ...call, arguments: JSON.stringify(input) };

    const id = newId('resp');
    const tokens = {
      input_tokens: usage.input + usage.cached, // this API counts cached tokens as input
      input_tokens_details: { cached_tokens: usage.cached },
      output_tokens: usage.output,
      output_tokens_details: { reasoning_tokens: 0 },
      total_tokens: usage.input + usage.cached + usage.output,
    };
    const events = [
      { type: 'response.created', response: { id } },
      { type: 'response.output_item.done', output_index: 0, item },
      { type: 'response.completed', response: { id, usage: tokens } },
    ];
    sendEvents(res, events, headers);
  },
};

const ROUTES: [RegExp, Api][] = [
  [/^\/v1\/messages$/, anthropic],
  [/^\/v1\/responses$/, openai],
  [/^\/v1\/chat\/completions$/, chat],
  [/:(streamG|g)enerateContent$/, gemini],
];

/** Starts the server on 127.0.0.1. `requests` logs all; those that reached respond() have api, turn and text. */
export async function startScriptedModel({ respond, port = 0 }: { respond: Respond; port?: number }) {
  const requests: ModelRequest[] = [];

  async function handle(req: IncomingMessage, res: ServerResponse) {
    const path = (req.url ?? '').replace(/\?.*/, '');
    const body = req.method === 'POST' ? ((await json(req)) as Body) : {};
    const request = { method: req.method, path, headers: req.headers, body };
    requests.push(request);

    if (path === '/v1/messages/count_tokens') {
      return sendJson(res, 200, { input_tokens: Math.ceil(anthropic.text(body).length / 4) });
    }
    if (path.endsWith(':countTokens')) return sendJson(res, 200, { totalTokens: 100 });
    const api = req.method === 'POST' && ROUTES.find(([route]) => route.test(path))?.[1];
    if (!api) return sendJson(res, 404, { error: { type: 'not_found_error', message: `No route: ${path}` } });
    if (api.isSide(request)) return api.send(res, body, { say: 'OK' }, { input: 0, output: 0, cached: 0 });

    const asked = { api: api.name, turn: api.turn(body), text: api.text(body) };
    const step = (await respond({ ...asked, request: Object.assign(request, asked) })) ?? {};
    if (step.hang) return;
    if (step.error) {
      const { status = 500, headers, body: payload } = step.error;
      const fallback = { type: 'error', error: { type: 'api_error', message: `Scripted ${status}` } };
      return sendJson(res, status, payload ?? fallback, headers);
    }
    if ((step.shell ?? step.tool ?? step.say) === undefined) {
      throw new Error(`respond() gave no step for turn ${asked.turn}`);
    }
    const action = step.shell === undefined ? step : { ...step, ...api.shell(step.shell) };
    api.send(res, body, action, { ...DEFAULT_USAGE, ...step.usage });
  }

  const server = createServer((req, res) => {
    // 400, so that a bug in a script fails the run instead of being retried for minutes.
    handle(req, res).catch((error: unknown) => {
      const message = `scripted-model: ${errorMessage(error)}`;
      sendJson(res, 400, { type: 'error', error: { type: 'invalid_request_error', message } });
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    close: () =>
      new Promise<void>((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

/** Only PATH is inherited, so no real key, proxy or model setting reaches the CLI. */
export function baseEnv(home: string, configDir = home) {
  const tmp = join(home, 'tmp'); // keeps scratch files in `home`, and CODEX_HOME out of TMPDIR as Codex wants
  for (const dir of [tmp, configDir]) mkdirSync(dir, { recursive: true });
  return { PATH: process.env.PATH, HOME: home, TMPDIR: tmp, SHELL: '/bin/bash', LANG: 'C.UTF-8' };
}

/** The whole environment for `claude`; `home` is an absolute throwaway directory. */
export function claudeEnv(url: string, home: string) {
  const configDir = join(home, '.claude');
  return {
    ...baseEnv(home, configDir),
    CLAUDE_CONFIG_DIR: configDir,
    ANTHROPIC_BASE_URL: url,
    ANTHROPIC_API_KEY: 'dummy-key',
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
    CLAUDE_CODE_GATEWAY_HINT_HEADERS: '1',
    DISABLE_AUTOUPDATER: '1',
    DISABLE_ERROR_REPORTING: '1',
    DISABLE_TELEMETRY: '1',
  };
}

/** The whole environment for `codex`; writes `<home>/.codex/config.toml`. */
export function codexEnv(url: string, home: string) {
  const configDir = join(home, '.codex');
  const env = { ...baseEnv(home, configDir), CODEX_HOME: configDir, SCRIPTED_API_KEY: 'dummy-key' };
  const config = `model_provider = "scripted"
check_for_update_on_startup = false
analytics.enabled = false
feedback.enabled = false

[features]
apps = false
plugins = false

[model_providers.scripted]
name = "scripted"
base_url = "${url}/v1"
wire_api = "responses"
env_key = "SCRIPTED_API_KEY"
`;
  writeFileSync(join(configDir, 'config.toml'), config);
  return env;
}
