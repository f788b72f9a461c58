// A throwaway project whose agent is the real `claude` or `codex`, talking to a scripted model.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { onTestFinished } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/paths.ts';
import { shellQuote } from '../../src/base/text.ts';
import { type Project, project, type ProjectOptions, read, tempFolder } from './project.ts';
import {
  CLAUDE_BIN,
  claudeEnv,
  CODEX_BIN,
  codexEnv,
  type ModelStep,
  type Respond,
  startScriptedModel,
} from './scripted-model.ts';
import type { Step } from './steps.ts';

export type Agent = 'claude' | 'codex';

export const IS_ROOT = process.getuid?.() === 0;
const NOBODY = 65534;

export const sessionFolderIn = (prompt: string) => /^- Session folder: (.*)$/m.exec(prompt)![1]!;

/** Plays one step for each iteration: its shell, then its signal, each as a tool call. */
export const playing =
  (steps: Step[]): Respond =>
  ({ api, turn, text }) => {
    const { sh = 'true', signal } = steps[Number(/^- Phase: \S+ \(iteration (\d+)\)/m.exec(text)![1]) - 1]!;
    const dir = sessionFolderIn(text);
    const [file, content] = [`${dir}/_signal.json`, typeof signal === 'string' ? signal : JSON.stringify(signal)];
    const calls: ModelStep[] = [
      { shell: `S=${shellQuote(dir)}; ${sh}` },
      api === 'anthropic'
        ? { tool: 'Write', input: { file_path: file, content } }
        : { tool: 'apply_patch', input: `*** Begin Patch\n*** Add File: ${file}\n+${content}\n*** End Patch` },
    ];
    return calls[turn] ?? { say: 'Finished.' };
  };

export async function realProject(agent: Agent, respond: Respond, options: ProjectOptions = {}) {
  const model = await startScriptedModel({ respond });
  onTestFinished(model.close);
  const p = project(options);
  Object.assign(p.env, (agent === 'claude' ? claudeEnv : codexEnv)(model.url, p.home), {
    SAMOCODE_PROVIDER: agent,
    CLAUDE_PATH: CLAUDE_BIN,
    CODEX_PATH: CODEX_BIN,
    ...options.env,
  });
  // Codex's sandbox leaves /tmp open, and that is where everything here is.
  if (agent === 'codex') {
    fs.appendFileSync(`${p.home}/.codex/config.toml`, '\n[sandbox_workspace_write]\nexclude_slash_tmp = true\n');
  }
  return { p, model };
}

const jsonLines = <T>(text: string) =>
  text
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line) as T);

export interface Init {
  subtype?: string;
  permissionMode: string;
  skills: string[];
  slash_commands: string[];
  agents: string[];
  plugin_errors?: unknown[];
}

export const initEvent = (stream: string) => jsonLines<Init>(stream).find(({ subtype }) => subtype === 'init')!;

/** The raw output of each launch. */
export function streams(p: Project): string[] {
  const logs = path.join(p.dir(), '_logs');
  const names = fs.readdirSync(logs).filter((name) => name.endsWith('.jsonl'));
  return names.sort().map((name) => read(logs, name));
}

/** Runs programs in the project as the user of the tests. */
export function asSelf(p: Project, { node = process.execPath, root = PACKAGE_ROOT, uid = process.getuid?.() } = {}) {
  const identity = uid === process.getuid?.() ? {} : { uid, gid: uid };
  const options = { cwd: p.repo, env: p.env, extendEnv: false, all: true, reject: false, timeout: 100_000 } as const;
  const exec = (program: string, args: string[], input = '') =>
    execa(program, args, { ...options, ...identity, input });
  return { exec, samocode: (...args: string[]) => exec(node, [path.join(root, 'dist/samocode.js'), ...args]) };
}

/** For root: hands the project to an unprivileged user, with copies of the programs that it could not reach. */
export async function asNobody(p: Project, agent: Agent) {
  execFileSync('chown', ['-R', `${NOBODY}:${NOBODY}`, p.top]);
  const probe = ['-r', process.execPath, '-a', '-r', CLAUDE_BIN, '-a', '-r', `${PACKAGE_ROOT}/dist/samocode.js`];
  if (!(await asSelf(p, { uid: NOBODY }).exec('test', probe)).failed) return asSelf(p, { uid: NOBODY });

  const root = tempFolder();
  const { files } = JSON.parse(read(PACKAGE_ROOT, 'package.json')) as { files: string[] };
  const packages = ['.bin', agent === 'claude' ? '@anthropic-ai' : '@openai'].map(
    (name) => `tests/agents/node_modules/${name}`,
  );
  for (const name of ['package.json', ...files, ...packages].filter((file) =>
    fs.existsSync(`${PACKAGE_ROOT}/${file}`),
  )) {
    fs.cpSync(`${PACKAGE_ROOT}/${name}`, `${root}/${name}`, { recursive: true, verbatimSymlinks: true });
  }
  const bin = path.join(root, packages[0]!);
  fs.copyFileSync(process.execPath, `${bin}/node`);
  execFileSync('chmod', ['-R', 'a+rX', root]);
  Object.assign(p.env, { PATH: `${bin}:${p.env.PATH}`, CLAUDE_PATH: 'claude', CODEX_PATH: 'codex' });
  return asSelf(p, { node: `${bin}/node`, root, uid: NOBODY });
}
