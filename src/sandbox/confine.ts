// Supervises a job through the launcher. If the sandbox does not start, neither does the job.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { isInside, readJson, realPath } from '../base/files.ts';
import { findProgram, PACKAGE_ROOT } from '../base/paths.ts';
import { oneLine } from '../base/text.ts';
import { describeExit, outputTail, succeeded } from '../process/shell.ts';
import { type Exit, type Job, supervise } from '../process/supervise.ts';
import { newMarker } from '../process/sweep.ts';
import { type Order, removeScratch, type Report } from './order.ts';
import type { Policy } from './policy.ts';

const LAUNCHER = path.join(PACKAGE_ROOT, 'dist/sandbox-launcher.js');
const PACKAGES: Record<string, string> =
  process.platform === 'linux' ? { bwrap: 'bubblewrap', socat: 'socat', rg: 'ripgrep' } : {};

const cannotStart = (why: string) => new UserError(`The sandbox cannot start: ${why.replace(/\.?$/, '.')}`);

function startFailure(said: string): UserError {
  const fix = /namespace|uid map|RTM_NEWADDR|mount proc/i.test(said)
    ? '. This system does not let bubblewrap make user namespaces: an administrator has to allow that'
    : '';
  return cannotStart(`${oneLine(said, 400).replace(/\.$/, '')}${fix}`);
}

const newScratch = () => fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'samocode-')));

/** The launcher is not confined, so it must find none of its programs where the command can write. */
const trustedPath = ({ writable }: Policy) =>
  (process.env.PATH ?? '')
    .split(path.delimiter)
    .filter((entry) => path.isAbsolute(entry) && !writable.some((folder) => isInside(folder, entry)))
    .join(path.delimiter);

/** `refused` are the hosts that it asked for in vain. */
export async function superviseConfined(policy: Policy, job: Job): Promise<{ exit: Exit; refused: string[] }> {
  const patterned = [...policy.writable, ...policy.readOnly, ...policy.hidden].find((file) => /[*?[\]]/.test(file));
  if (patterned) throw cannotStart(`it would read ${patterned} as a pattern. Use a path without * ? [ or ]`);
  const given = Object.entries({ PATH: process.env.PATH, ...job.env });
  const order: Order = {
    policy,
    command: [job.file, ...job.args],
    cwd: realPath(job.cwd),
    env: Object.fromEntries(given.map(([name, value]) => [name, value ?? null])),
    scratch: newScratch(),
    report: `${job.files.stdout}.sandbox`,
  };
  try {
    const file = path.join(order.scratch, 'order.json');
    fs.mkdirSync(path.join(order.scratch, 'tmp'));
    fs.writeFileSync(file, JSON.stringify(order));
    // Started in a folder that the command can write to, the library would leave placeholders there.
    const exit = await supervise({
      ...job,
      file: process.execPath,
      args: [LAUNCHER, file],
      cwd: order.scratch,
      env: { PATH: trustedPath(policy), TMPDIR: order.scratch },
    });
    const report = readJson<Report>(order.report);
    if (report?.started || exit.cutOff) return { exit, refused: report?.refused ?? [] };
    const said = report?.problem ?? outputTail(job.files.stderr ?? job.files.stdout, 1);
    throw startFailure(said || `its launcher ${describeExit(exit)}`);
  } finally {
    fs.rmSync(order.report, { force: true });
    removeScratch(order.scratch);
  }
}

/** Throws, with the cause and the fix, unless a command really runs in the sandbox here. */
export async function requireSandbox(): Promise<void> {
  const missing = Object.entries(PACKAGES).flatMap(([program, name]) => (findProgram(program) ? [] : [name]));
  if (missing.length) {
    throw cannotStart(`it needs ${missing.join(', ')}. On Debian or Ubuntu: sudo apt install ${missing.join(' ')}`);
  }
  const folder = newScratch();
  const log = path.join(folder, 'log');
  try {
    const { exit } = await superviseConfined(
      { hosts: [], writable: [], readOnly: [folder], hidden: [], env: {} },
      {
        file: 'true',
        args: [],
        cwd: folder,
        marker: newMarker(),
        files: { stdout: log },
        limits: { totalMs: 60_000 },
        signal: new AbortController().signal,
      },
    );
    if (!succeeded(exit)) throw startFailure(`a trial run ${describeExit(exit)}. ${outputTail(log, 3)}`);
  } finally {
    removeScratch(folder);
  }
}
