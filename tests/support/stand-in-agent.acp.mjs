// An agent that speaks the Agent Client Protocol and plays one turn, given as JSON in $ACP_TURN:
//   sh       shell to run first, with the model in $MODEL
//   updates  session updates to send
//   asks     tool calls to ask permission for. The answers go to $HOME/answers
//   hang     wait for a cancel
//   exit     exit with this code and no answer
//   error    fail the prompt with { code, message }; `refuse` does that to the session
//   result   the answer, if it is not a plain end_turn
import { execSync } from 'node:child_process';
import fs from 'node:fs';
import { Readable, Writable } from 'node:stream';
import * as acp from '@agentclientprotocol/sdk/unstable';

const turn = JSON.parse(process.env.ACP_TURN);
const sessionId = 'one';
const OPTIONS = ['allow_always', 'allow_once', 'reject_once'].map((kind) => ({ kind, optionId: kind, name: kind }));
const models = { id: 'llm', name: 'Model', category: 'model', type: 'select', currentValue: 'small' };
const configOptions = [{ ...models, options: ['small', 'large'].map((value) => ({ value, name: value })) }];

let cancel;
const cancelled = new Promise((resolve) => (cancel = resolve));
const fail = ({ code, message }) => Promise.reject(new acp.RequestError(code, message));

async function play({ client }) {
  if (turn.sh) execSync(turn.sh, { shell: 'bash', env: { ...process.env, MODEL: configOptions[0].currentValue } });
  for (const update of turn.updates ?? []) await client.notify('session/update', { sessionId, update });
  for (const toolCall of turn.asks ?? []) {
    const { outcome } = await client.request('session/request_permission', { sessionId, toolCall, options: OPTIONS });
    fs.appendFileSync(`${process.env.HOME}/answers`, `${outcome.optionId}\n`);
  }
  if (turn.hang) await cancelled;
  if (turn.exit !== undefined) process.exit(turn.exit);
  return turn.error ? fail(turn.error) : { stopReason: 'end_turn', ...turn.result };
}

acp
  .agent({ name: 'stand-in' })
  .onRequest('initialize', () => ({ protocolVersion: 1, agentInfo: { name: 'stand-in', version: '1.0' } }))
  .onRequest('session/new', () => (turn.refuse ? fail(turn.refuse) : { sessionId, configOptions }))
  .onRequest('session/set_config_option', ({ params }) => {
    configOptions[0].currentValue = params.value;
    return { configOptions };
  })
  .onRequest('session/prompt', play)
  .onNotification('session/cancel', () => cancel())
  .connect(acp.ndJsonStream(Writable.toWeb(process.stdout), Readable.toWeb(process.stdin)));
