import { execa } from 'execa';
import { childEnvironment } from '../process/environment.ts';

/** Asks a CLI something short that calls no model. */
export async function probe(program: string, args: string[], cwd?: string) {
  const { failed, timedOut, stdout, stderr } = await execa(program, args, {
    cwd,
    env: childEnvironment(),
    extendEnv: false,
    stdin: 'ignore',
    timeout: 60_000,
    reject: false,
  });
  // Neither is a string if it could not be started.
  const [out, err] = [stdout ? stdout.trim() : '', stderr ? stderr.trim() : ''];
  return { ok: !failed, timedOut, stdout: out, stderr: err, all: `${out}\n${err}` };
}
