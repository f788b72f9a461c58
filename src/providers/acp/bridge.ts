// The protocol talks both ways, while the worker's children only write to files. The bridge is that child: it holds one
// conversation with the agent, and reports it as lines.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Readable, Writable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
// A result's token counts are not in the stable schema yet.
import * as acp from '@agentclientprotocol/sdk/unstable';
import { errorMessage } from '../../base/errors.ts';
import { signalProcess } from '../../process/sweep.ts';
import type { Line } from './lines.ts';
import { answer, isAllowed, type Rules } from './permission.ts';

const EXIT_WAIT_MS = 1500;

export interface Conversation extends Rules {
  file: string;
  args: string[];
  /** Without one it only opens a session, which calls no model. */
  prompt?: string;
  /** To be chosen among the session's options. */
  model?: string;
  /** Folders to work in besides the current one. */
  folders: string[];
  /** Asks the agent to cancel. It still answers, with what it spent. */
  cancel: AbortSignal;
  /** Ends the agent without asking. */
  quit: AbortSignal;
  report: (line: Line) => void;
}

const aborted = (signal: AbortSignal) => (signal.aborted ? Promise.resolve() : once(signal, 'abort'));

/** Some agents repeat a command's whole output in every update. The last one has it all. */
function shortened(update: acp.SessionUpdate): object {
  if (update.sessionUpdate !== 'tool_call_update') return update;
  const ended = update.status === 'completed' || update.status === 'failed';
  return { ...update, rawOutput: undefined, content: ended ? update.content : undefined };
}

/** Returns what the agent tells of the session's model. */
async function chooseModel(agent: acp.ClientContext, session: acp.NewSessionResponse, wanted?: string) {
  const option = session.configOptions?.find(({ category }) => category === 'model');
  if (option?.type !== 'select') {
    if (wanted) throw new Error(`unknown model "${wanted}": this agent offers no choice of model`);
    return {};
  }
  const offered = option.options.flatMap((item) => ('group' in item ? item.options : [item])).map(({ value }) => value);
  if (!wanted) return offered.length ? { model: option.currentValue } : { noModels: true };
  if (!offered.includes(wanted)) {
    throw new Error(`unknown model "${wanted}". It offers: ${offered.slice(0, 8).join(', ') || 'none'}`);
  }
  await agent.request('session/set_config_option', {
    sessionId: session.sessionId,
    configId: option.id,
    value: wanted,
  });
  return { model: wanted };
}

async function talk(agent: acp.ClientContext, { prompt, model, folders, cancel, report }: Conversation): Promise<Line> {
  const { agentInfo, agentCapabilities } = await agent.request('initialize', {
    protocolVersion: acp.PROTOCOL_VERSION,
    clientCapabilities: {},
  });
  report({ type: 'greeted', agent: agentInfo && `${agentInfo.name} ${agentInfo.version}` });
  const session = await agent.request('session/new', {
    cwd: process.cwd(),
    mcpServers: [],
    additionalDirectories: agentCapabilities?.sessionCapabilities?.additionalDirectories ? folders : undefined,
  });
  report({ type: 'ready', ...(await chooseModel(agent, session, model)) });
  if (prompt === undefined || cancel.aborted) return { type: 'result', stopReason: 'cancelled' };

  const { sessionId } = session;
  cancel.addEventListener('abort', () => void agent.notify('session/cancel', { sessionId }).catch(() => {}));
  const { stopReason, usage } = await agent.request('session/prompt', {
    sessionId,
    prompt: [{ type: 'text', text: prompt }],
  });
  return { type: 'result', stopReason, usage };
}

function failure(error: unknown): Line {
  if (!(error instanceof acp.RequestError)) return { type: 'error', message: errorMessage(error) };
  // An agent's SDK turns whatever was thrown into "Internal error", and puts the reason here.
  const { details } = (error.data ?? {}) as { details?: unknown };
  const message = typeof details === 'string' ? `${error.message}: ${details}` : error.message;
  return { type: 'error', code: error.code, message };
}

/** Never rejects. The last line that it reports says how the conversation ended. */
export async function converse(conversation: Conversation): Promise<void> {
  const { file, args, cancel, quit, report } = conversation;
  // In a group of its own, the agent does not get the SIGINT that is meant as a cancel.
  const child = spawn(file, args, { stdio: ['pipe', 'pipe', 'inherit'], detached: true });
  for (const pipe of [child.stdin, child.stdout]) pipe.on('error', () => {});
  const gone = new Promise<Line>((resolve) => {
    child.on('exit', (code, signal) => resolve({ type: 'gone', code, signal }));
    child.on('error', ({ message }) => resolve({ type: 'gone', launchError: message }));
  });
  const goneSoon = () => Promise.race([gone, delay(EXIT_WAIT_MS)]);

  const answered = acp
    .client({ name: 'samocode' })
    .onNotification('session/update', ({ params }) => report({ type: 'update', update: shortened(params.update) }))
    .onRequest('session/request_permission', ({ params }) => {
      if (cancel.aborted) return { outcome: { outcome: 'cancelled' } };
      const allowed = isAllowed(params.toolCall, conversation);
      if (!allowed) report({ type: 'denied', toolCall: { ...params.toolCall, rawInput: undefined } });
      return answer(params, allowed);
    })
    .connectWith(
      acp.ndJsonStream(Writable.toWeb(child.stdin), Readable.toWeb(child.stdout) as ReadableStream<Uint8Array>),
      (agent) => talk(agent, conversation),
    )
    // A broken pipe says less than the exit that follows it.
    .catch(async (error: unknown) => {
      const exit = error instanceof acp.RequestError ? undefined : await goneSoon();
      return exit ?? failure(error);
    });
  // Its answer may still be in the pipe when it exits, and a descendant may hold that open for ever.
  const last = await Promise.race([
    answered,
    gone.then((line) => delay(EXIT_WAIT_MS, line)),
    aborted(quit).then(() => {}),
  ]);
  if (last) report(last);

  child.stdin.destroy();
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    if (child.pid) signalProcess(-child.pid, signal);
    await goneSoon();
  }
}
