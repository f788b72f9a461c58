import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { EXIT } from '../base/errors.ts';
import { readText } from '../base/files.ts';
import { findProgram, OWN_BIN } from '../base/paths.ts';
import { shellQuote } from '../base/text.ts';
import { findByName } from '../project/find.ts';
import { readEvents } from '../session/session.ts';
import { SESSION, TASK } from './demo/sample.ts';
import { TemporaryProject } from './demo/temporary-project.ts';
import { isInteractive, isTerminal, say } from './output.ts';

const PACE_MS = 400;

function introduce(): void {
  say('samocode demo', 'bold');
  say('The agent here is scripted: no model is called and nothing is billed.');
  say('The worker, the git repository, the code changes and the tests are real.');
  say(
    isInteractive()
      ? 'You will be asked one question, and then to approve the plan.'
      : 'There is no terminal to ask on, so both gates are passed automatically.',
  );
  say('The agent will claim success too early once. Watch the worker catch it.');
  say(`\nTask: ${TASK}\n`, 'bold');
}

/** An ordinary `samocode run`. Resolves with its exit code. */
async function runWorker({ dist, repo, env }: TemporaryProject): Promise<number> {
  const agent = [process.execPath, path.join(dist, 'demo-agent.js'), String(isTerminal() ? PACE_MS : 0)];
  const args = ['run', '--session', SESSION, '--task', TASK, '--provider', 'command'];
  const worker = spawn(
    process.execPath,
    [path.join(dist, 'samocode.js'), ...args, isInteractive() ? '--wait' : '--yes'],
    {
      cwd: repo,
      env: { ...env, SAMOCODE_COMMAND: agent.map(shellQuote).join(' ') },
      stdio: 'inherit',
    },
  );
  // A terminal sends Ctrl+C to the worker too, and a second one would mean "stop at once".
  const pass = (signal: NodeJS.Signals) => (signal === 'SIGINT' && process.stdin.isTTY) || worker.kill(signal);
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  for (const signal of signals) process.on(signal, pass);
  await once(worker, 'exit');
  for (const signal of signals) process.off(signal, pass);
  return worker.exitCode ?? (worker.signalCode === 'SIGINT' ? EXIT.stopped : EXIT.terminated);
}

function showResult(project: TemporaryProject, proofFile: string): void {
  say(`\nCommits on the branch ${SESSION} (main is untouched)`, 'bold');
  say(project.git('log', '--reverse', '--format=  %h %s', `main..${SESSION}`));
  say('\nThe proof, written by the worker and not by the agent', 'bold');
  const proof = (readText(proofFile) ?? '').replace(/^# .*\n+/, '').trimEnd();
  say(proof.replace(/^(?=.)/gm, '  '));
}

function showNext(project: TemporaryProject): void {
  // npx and `npm run` put node_modules/.bin on the PATH for the one command only.
  const installed = findProgram('samocode')?.includes('/node_modules/.bin/') === false;
  const command = installed ? 'samocode' : shellQuote(OWN_BIN);
  say(`\nThe demo's files are in ${project.folder}, to read or delete.`, 'dim');
  say('\nFor a real task, log in to Claude Code or Codex and run, in your repository:', 'bold');
  say(`  ${command} init`);
  say(`  ${command} run --task "Add rate limiting to the login route"`);
}

export async function demo(): Promise<number> {
  const project = new TemporaryProject();
  project.setUp();
  try {
    introduce();
    const exitCode = await runWorker(project);
    const dir = findByName(`${project.repo}.samocode/_sessions`, SESSION);
    const { session, events = [] } = dir ? readEvents(dir) : {};
    const aborted = events.some((event) => event.type === 'plan.declined' && event.abort);
    if (session?.state.done) showResult(project, session.file('proof'));
    else say('\nThat would continue a real session. The demo starts afresh each time.');
    showNext(project);
    // Abort is one of the choices that the demo offers, so it is no failure.
    return aborted ? EXIT.done : exitCode;
  } finally {
    project.tidy();
  }
}
