// What the scripted agent can do. Like a real one, it has only its prompt, the session folder and a shell.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { editText, readText } from '../../base/files.ts';
import { sleep } from '../../base/wait.ts';
import type { Signal } from '../../session/events.ts';
import { withStatus } from '../../session/formats/overview-md.ts';
import { type NewQuestion, parseQuestions, type Question, withQuestion } from '../../session/formats/qa-md.ts';
import { FILES } from '../../session/session.ts';

/** How an iteration ends. */
export interface Handover {
  did: string;
  next: string;
  signal: Signal;
}

export class AgentTools {
  readonly prompt: string;
  readonly sessionDir: string;
  readonly #paceMs: number;

  constructor(prompt: string, sessionDir: string, paceMs: number) {
    this.prompt = prompt;
    this.sessionDir = sessionDir;
    this.#paceMs = paceMs;
  }

  #fact(label: string): string {
    return new RegExp(`^- ${label}: (.*)$`, 'm').exec(this.prompt)?.[1] ?? '';
  }

  /** The worker shows each line as the current action. */
  async show(action: string): Promise<void> {
    console.log(action);
    await sleep(this.#paceMs);
  }

  /** Returns whether the command succeeded. */
  async run(program: string, ...args: string[]): Promise<boolean> {
    await this.show(`Shell: ${program} ${args.join(' ')}`);
    return spawnSync(program, args, { stdio: 'ignore' }).status === 0;
  }

  async write(file: string, text: string): Promise<void> {
    await this.show(`Write: ${path.basename(file)}`);
    fs.writeFileSync(file, text);
  }

  document(name: string, text: string): Promise<void> {
    return this.write(path.join(this.sessionDir, `${this.#fact('Document prefix')}-${name}.md`), text);
  }

  tickPlan(): void {
    editText(this.#fact('Plan'), (text) => text.replaceAll('- [ ]', '- [x]'));
  }

  async commit(message: string): Promise<void> {
    spawnSync('git', ['add', '--all']);
    await this.run('git', 'commit', '-m', message);
  }

  questions(): Question[] {
    return parseQuestions(readText(path.join(this.sessionDir, FILES.questions)) ?? '').questions;
  }

  async ask(question: NewQuestion, suggestion: string): Promise<void> {
    const file = path.join(this.sessionDir, FILES.questions);
    const text = withQuestion(readText(file) ?? '', `Q${this.questions().length + 1}`, question);
    await this.write(file, text.replace(/(?=\*\*Answer:\*\* _waiting_\s*$)/, `**Suggestion:** ${suggestion}\n`));
  }

  handOver({ did, next, signal }: Handover): void {
    editText(path.join(this.sessionDir, FILES.overview), (text) => {
      const noted = withStatus(text, { 'Last Action': did, Next: next });
      return `${noted.trimEnd()}\n- ${this.#fact('Flow log prefix')} ${did}\n`;
    });
    fs.writeFileSync(path.join(this.sessionDir, FILES.signal), JSON.stringify(signal));
  }
}
