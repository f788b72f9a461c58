// Runs one command inside the sandbox. The library keeps one policy and one proxy for each process, so every confined
// command has a process of this of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { SandboxManager, type SandboxRuntimeConfig } from '@anthropic-ai/sandbox-runtime';
import { errorMessage } from '../base/errors.ts';
import { isFolder, isInside, realPath } from '../base/files.ts';
import { PACKAGE_ROOT } from '../base/paths.ts';
import { shellQuote } from '../base/text.ts';
import { signalProcess } from '../process/sweep.ts';
import { hostSockets, loopbackScript, programFolders, withMounts } from './linux.ts';
import { writeGitShim } from './macos.ts';
import { type Order, removeScratch, type Report } from './order.ts';
import { npmrcFile, npmrcWithoutLogins } from './places.ts';

const LINUX = process.platform === 'linux';
const NATIVE = path.join(PACKAGE_ROOT, 'dist/native');
const [INFO_FD, READY_FD] = [3, 4];
const MAX_REFUSED = 20;

function configFor({ policy, scratch }: Order): SandboxRuntimeConfig {
  const applyPath = path.join(NATIVE, `apply-seccomp-${process.arch}`);
  // tsx and many test runners need sockets of their own. On Linux that is all or none, and the machine's are covered.
  const allowAllUnixSockets = LINUX && hostSockets() !== undefined;
  if (LINUX && !allowAllUnixSockets && !fs.existsSync(applyPath)) throw new Error(`${applyPath} is missing`);
  const allowWrite = [...policy.writable, path.join(scratch, 'tmp')];
  return {
    network: {
      allowedDomains: policy.hosts,
      deniedDomains: [],
      allowAllUnixSockets,
      allowUnixSockets: allowWrite,
      allowLocalBinding: true,
    },
    filesystem: {
      allowWrite,
      // The library would leave Claude's own folder in /tmp open.
      denyWrite: [...policy.readOnly, ...['/tmp/claude'].filter(isFolder)],
      denyRead: LINUX ? policy.hidden.filter(isFolder) : policy.hidden,
    },
    allowPty: true,
    seccomp: { applyPath },
    javaAgentJarPath: path.join(NATIVE, 'srt-proxy-agent.jar'),
  };
}

/** The command line that runs the order confined. */
async function wrap({ policy, scratch, cwd, command, env }: Order): Promise<string> {
  const write = (name: string, content: string) => {
    fs.writeFileSync(path.join(scratch, name), content);
    return path.join(scratch, name);
  };
  const tmp = path.join(scratch, 'tmp');
  const variables: Order['env'] = { ...env, ...policy.env, TMPDIR: tmp, CLAUDE_CODE_TMPDIR: tmp, SSH_AUTH_SOCK: null };
  const [npmrc, cleanNpmrc] = [realPath(npmrcFile()), write('npmrc', npmrcWithoutLogins())];
  if (!LINUX && policy.hidden.includes(npmrc)) variables.npm_config_userconfig = cleanNpmrc;
  if (!LINUX && policy.git) {
    writeGitShim(path.join(scratch, 'bin'), policy.git);
    variables.PATH = `${scratch}/bin:${variables.PATH}`;
  }
  const script = [
    ...(LINUX ? loopbackScript(policy.hosts, SandboxManager.getProxyAuthToken() ?? '') : []),
    ...Object.entries(variables)
      .filter(([name]) => /^[a-z_]\w*$/i.test(name))
      .map(([name, value]) => (value === null ? `unset ${name}` : `export ${name}=${shellQuote(value)}`)),
    `cd ${shellQuote(cwd)} || exit`,
    `echo >&${READY_FD}`,
    `exec ${command.map(shellQuote).join(' ')} ${INFO_FD}>&- ${READY_FD}>&-`,
  ];
  const wrapped = await SandboxManager.wrapWithSandbox(`. ${shellQuote(write('run', script.join('\n')))}`);
  if (!LINUX) return wrapped;

  // Empty files, since many tools give up on one that they may not read.
  const empty = write('empty', '');
  const standIns = policy.hidden
    .filter((file) => !isFolder(file))
    .map((file): [string, string] => [file, file === npmrc ? cleanNpmrc : empty]);
  if (policy.git) standIns.push([path.join(policy.git.top, '.git'), write('git', `gitdir: ${policy.git.lent}\n`)]);
  const known = [scratch, os.homedir(), PACKAGE_ROOT, process.execPath, ...programFolders(variables.PATH ?? '')];
  const mounts = {
    standIns,
    needed: [...known, ...policy.writable, ...policy.readOnly],
    mentioned: [...command, ...Object.values({ ...process.env, ...env }).map((value) => value ?? '')],
    sockets: (hostSockets() ?? []).filter(
      (socket) =>
        ![scratch, ...policy.hidden].some((dir) => isInside(dir, socket)) && !policy.writable.includes(socket),
    ),
  };
  return withMounts(wrapped, mounts, INFO_FD);
}

/** The exit code, or undefined if the command was never reached. */
async function run(wrapped: string, onStart: (group: number) => void): Promise<number | undefined> {
  // In a group of its own, because bubblewrap dies of a Ctrl+C that is meant for the command.
  const stdio = ['inherit', 'inherit', 'inherit', 'pipe', 'pipe'] as const;
  const child = spawn('/bin/sh', ['-c', `exec ${wrapped}`], { stdio: [...stdio], detached: true });
  const exited = once(child, 'exit') as Promise<[number | null, NodeJS.Signals]>;
  const group = LINUX
    ? text(child.stdio[INFO_FD] as Readable).then((info) => Number(/"child-pid": *(\d+)/.exec(info)?.[1]))
    : child.pid!;
  const ready = child.stdio[READY_FD] as Readable;
  const reached = await new Promise((resolve) => ready.once('data', resolve).once('close', () => resolve(false)));
  if (reached) onStart(await group);
  const [code, signal] = await exited;
  return reached ? (code ?? 128 + os.constants.signals[signal]) : undefined;
}

/** Returns the code to exit with. Never 0 once it was told to stop, whatever the command makes of that. */
export async function launch(order: Order): Promise<number> {
  const report: Report = { started: false, refused: [] };
  const save = (change: Partial<Report>) =>
    fs.writeFileSync(order.report, JSON.stringify(Object.assign(report, change)));
  let group: number | undefined;
  let stoppedBy: NodeJS.Signals | undefined;
  const forward = (signal: NodeJS.Signals) => {
    stoppedBy = signal;
    if (group) signalProcess(-group, signal);
  };
  const listen = () => ['SIGINT', 'SIGTERM'].forEach((name) => process.removeAllListeners(name).on(name, forward));
  let code: number | undefined;
  try {
    listen();
    await SandboxManager.initialize(configFor(order), async ({ host, port }) => {
      const name = port === 80 || port === 443 ? host : `${host}:${port}`;
      if (!report.refused.includes(name)) save({ refused: [...report.refused, name].slice(-MAX_REFUSED) });
      return false;
    });
    // The library's own listeners would take its guards down while the command still runs.
    listen();
    // A socket that goes away just as it is being covered makes bubblewrap give up.
    for (let tries = 0; tries < 3; tries++) {
      if (code !== undefined || stoppedBy) break;
      code = await run(await wrap(order), (leader) => {
        group = leader;
        save({ started: true });
        if (stoppedBy) forward(stoppedBy);
      });
    }
  } catch (error) {
    save({ problem: errorMessage(error) });
  }
  await SandboxManager.reset();
  removeScratch(order.scratch);
  return stoppedBy ? 128 + os.constants.signals[stoppedBy] : (code ?? 1);
}
