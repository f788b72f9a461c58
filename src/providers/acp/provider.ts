// Makes a provider of a row: one transport for every agent that speaks the Agent Client Protocol.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { type Finding, ok, problem } from '../../base/finding.ts';
import { PACKAGE_ROOT } from '../../base/paths.ts';
import { oneLine } from '../../base/text.ts';
import { shellCommand } from '../../process/shell.ts';
import { endingCause } from '../classify.ts';
import { probe } from '../probe.ts';
import { type Installed, type Launch, type LaunchRequest, parseJson, type Provider, wholePrompt } from '../provider.ts';
import { Line } from './lines.ts';
import type { Row } from './row.ts';
import { acpReader } from './stream.ts';

const BRIDGE = path.join(PACKAGE_ROOT, 'dist/acp-bridge.js');
// Well within what a timer can hold, since the agent adds a margin.
const LONGEST_COMMAND_MS = 2 ** 30;

/** With `=`, a value that starts with a dash stays a value. */
const each = (flag: string | undefined, values: (string | undefined)[]) =>
  values.flatMap((value) => (flag && value ? [`${flag}=${value}`] : []));

/** The end of the bridge's arguments: the model, the folders and the agent's own command. */
function agentArgs(row: Row, program: string, model: string | undefined, folders: string[]): string[] {
  const { file, args } = row.commandKey ? shellCommand(program) : { file: program, args: row.args };
  const forBridge = [...each('--model', row.modelFlag ? [] : [model]), ...each('--folder', folders)];
  return [...forBridge, '--', file, ...args, ...each(row.modelFlag, [model]), ...each(row.folderFlag, folders)];
}

function launch(row: Row, request: LaunchRequest): Launch {
  const { settings, workdir, model } = request;
  const folders = [request.sessionDir, ...request.sharedDirs];
  const writable = settings.permissions === 'workspace' ? [workdir, ...folders, ...request.gitDirs()] : [];
  const env: Launch['env'] = {};
  if (row.shellTimeoutVariable && !process.env[row.shellTimeoutVariable]) {
    env[row.shellTimeoutVariable] = String(Math.ceil(Math.min(settings.checkTimeoutMs, LONGEST_COMMAND_MS)));
  }
  return {
    file: process.execPath,
    args: [
      BRIDGE,
      ...each('--writable', writable),
      ...each('--protect', request.protectedFiles),
      ...agentArgs(row, settings.agents[row.name].program, model, folders),
    ],
    env,
    stdin: wholePrompt(request.prompt),
    files: {},
  };
}

/** Opens a session and sends no prompt. In an empty folder, so that no project's hooks or plugins run. */
async function account(row: Row, { program, model }: Installed): Promise<Finding> {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'samocode-doctor-'));
  const args = [BRIDGE, '--no-prompt', ...agentArgs(row, program, row.modelFlag && model, [])];
  const answer = await probe(process.execPath, args, cwd);
  fs.rmSync(cwd, { recursive: true, force: true });

  const lines = answer.stdout.split('\n');
  const events = lines.flatMap((line) => Line.safeParse(parseJson(line)).data ?? []);
  const ready = events.find((event) => event.type === 'ready');
  if (ready) {
    const name = events.find((event) => event.type === 'greeted')?.agent ?? 'It';
    return row.account?.(model ?? ready.model ?? undefined) ?? ok(`${oneLine(name, 60)} opens a session.`);
  }
  const reader = acpReader(row);
  for (const line of lines) reader.line(line);
  const exit = { durationMs: 0, code: 1, cutOff: answer.timedOut ? ('idle' as const) : undefined };
  return problem(endingCause(reader.finish(exit, answer.stderr, new Date()).ending));
}

export const acpProvider = (row: Row): Provider => ({
  ...row,
  launch: (request) => launch(row, request),
  reader: () => acpReader(row),
  account: (installed) => account(row, installed),
});
