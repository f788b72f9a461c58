import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { EXIT, UserError } from '../../base/errors.ts';
import { OWN_BIN } from '../../base/paths.ts';
import { openProject } from '../../project/project.ts';
import type { KnownProject } from '../../project/registry.ts';
import type { StartRequest } from './request.ts';

export interface StartedWorker {
  /** The session's folder. */
  dir: string;
  /** What it printed up to its start. */
  output: string;
}

/** Tells the process that called `startInBackground`, if one did, that the session is under way. */
export function announceStart(dir: string): void {
  if (process.connected) process.send?.({ dir }, undefined, {}, () => process.connected && process.disconnect());
}

interface Background {
  /** Whether the worker stays at a question. */
  wait?: boolean;
  cwd?: string;
  /** Added to our own. */
  env?: Record<string, string>;
}

/**
 * Starts a worker that outlives this process, and resolves once it is under way. If it refuses to start, its message
 * and exit code are thrown.
 */
export async function startInBackground(request: StartRequest, { wait, cwd, env }: Background): Promise<StartedWorker> {
  // Files with no name, since a pipe would break when this process ends. The session's own logs hold the rest.
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'samocode-'));
  fs.writeFileSync(path.join(scratch, 'in'), JSON.stringify(request));
  const [stdin, stdout] = [fs.openSync(path.join(scratch, 'in'), 'r'), fs.openSync(path.join(scratch, 'out'), 'a+')];
  fs.rmSync(scratch, { recursive: true });
  try {
    const child = spawn(process.execPath, [OWN_BIN, 'run', '--request', wait ? '--wait' : '--no-wait'], {
      cwd,
      env: { ...process.env, ...env },
      detached: true,
      stdio: [stdin, stdout, stdout, 'ipc'],
    });
    const dir = await new Promise<string | undefined>((resolve, reject) => {
      child.once('message', (message: { dir: string }) => resolve(message.dir));
      child.once('close', () => resolve(undefined));
      child.once('error', reject);
    });
    child.unref();
    const bytes = Buffer.alloc(16_384);
    const output = bytes.toString('utf8', 0, fs.readSync(stdout, bytes, 0, bytes.length, 0)).trim();
    if (dir) return { dir, output };
    throw new UserError(
      output.replace(/^samocode: /m, '') || 'The worker ended before it started.',
      child.exitCode || EXIT.failed,
    );
  } finally {
    fs.closeSync(stdin);
    fs.closeSync(stdout);
  }
}

/** Where another process finds a project's sessions, even if their folder was chosen in another shell's environment. */
export function placeIn(project: KnownProject) {
  const location = { repo: project.repo!, config: project.config ?? undefined };
  const usual = openProject(location, location.repo).sessions === project.sessions;
  return { location, cwd: location.repo, env: usual ? undefined : { SESSIONS_DIR: project.sessions } };
}

export function startInProject(project: KnownProject, request: Omit<StartRequest, 'location'>): Promise<StartedWorker> {
  const { location, ...place } = placeIn(project);
  return startInBackground({ ...request, location }, place);
}

/** Gives the session in this folder a worker again. */
export function resumeInBackground(
  dir: string,
  more: Partial<Pick<StartRequest, 'options' | 'shareUsd'>> = {},
): Promise<StartedWorker> {
  return startInBackground({ location: {}, session: dir, options: {}, ...more }, { cwd: dir });
}
