// NOTIFY_CMD: what Telegram would be sent, for any other way of being told.
import fs from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import path from 'node:path';
import { errorMessage } from '../base/errors.ts';
import { listFolder, stat, writeAtomic } from '../base/files.ts';
import { stateFolder } from '../base/paths.ts';
import { oneLine } from '../base/text.ts';
import { describeExit, outputTail, shellCommand, succeeded } from '../process/shell.ts';
import { type Exit, supervise } from '../process/supervise.ts';
import { newMarker } from '../process/sweep.ts';
import type { Message } from './compose.ts';

const TIME_LIMIT_MS = 15_000;
const KEEP_MS = 30 * 86_400_000;

const askedFolder = () => path.join(stateFolder(), 'notified');

/** One event, however many messages Telegram needs for it. Those that name no event are the backlog's. */
function payloadOf(messages: Message[]): string {
  const notice = messages.at(-1)?.notice;
  const parts = messages.filter((message) => !message.document && message.notice === notice);
  return `${JSON.stringify({ event: 'backlog', ...notice, text: parts.map(({ text }) => text).join('') })}\n`;
}

function rememberAsked(key: string): void {
  for (const file of listFolder(askedFolder()).map((name) => path.join(askedFolder(), name))) {
    if (Date.now() - (stat(file)?.mtimeMs ?? 0) > KEEP_MS) fs.rmSync(file, { force: true });
  }
  writeAtomic(path.join(askedFolder(), key), '');
}

/** Runs the command in the background, for one event at a time. A failure only warns. */
export class NotifyCommand {
  readonly #command: string;
  readonly #warn: (text: string) => void;
  readonly #limitMs: number;
  readonly #asked = new Set<string>();
  #waiting: { payload: string; key?: string }[] = [];
  #working: Promise<void> | undefined;

  constructor(command: string, warn: (text: string) => void, limitMs = TIME_LIMIT_MS) {
    this.#command = command;
    this.#warn = warn;
    this.#limitMs = limitMs;
  }

  send(messages: Message[], key?: string): void {
    this.#waiting.push({ payload: payloadOf(messages), key });
    this.#working ??= this.#work();
  }

  /** Tells of a question, unless this run has tried to or an earlier one has succeeded. */
  ask(key: string, messages: () => Message[]): void {
    if (this.#asked.has(key) || fs.existsSync(path.join(askedFolder(), key))) return;
    this.#asked.add(key);
    this.send(messages(), key);
  }

  async close(): Promise<void> {
    await this.#working;
  }

  async #work(): Promise<void> {
    for (let next; (next = this.#waiting.shift());) {
      try {
        const { exit, output } = await this.#run(next.payload);
        if (succeeded(exit)) {
          if (next.key) rememberAsked(next.key);
          continue;
        }
        // A command that hangs would hold the exit up once for every event.
        const skipped = exit.cutOff ? this.#waiting.splice(0).length : 0;
        const also = skipped ? `, so it was not run for ${skipped} more` : '';
        this.#warn(`NOTIFY_CMD ${describeExit(exit)}${also}${output ? `: ${output}` : '.'}`);
      } catch (error) {
        this.#warn(`NOTIFY_CMD: ${errorMessage(error)}`);
      }
    }
    this.#working = undefined;
  }

  async #run(payload: string): Promise<{ exit: Exit; output: string }> {
    const dir = fs.mkdtempSync(path.join(tmpdir(), 'samocode-notify-'));
    try {
      const files = { stdin: path.join(dir, 'event.json'), stdout: path.join(dir, 'output') };
      fs.writeFileSync(files.stdin, payload);
      const exit = await supervise({
        ...shellCommand(this.#command),
        // Not the worktree, where a relative path would run what an agent wrote.
        cwd: homedir(),
        marker: newMarker(),
        files,
        limits: { totalMs: this.#limitMs },
        signal: new AbortController().signal,
      });
      return { exit, output: oneLine(outputTail(files.stdout, 3), 300) };
    } finally {
      fs.rmSync(dir, { recursive: true, force: true });
    }
  }
}
