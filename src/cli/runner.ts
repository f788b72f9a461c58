import { once } from 'node:events';
import os from 'node:os';
import type { HandOver, RelayAnswer } from '../actions/hand-over.ts';
import { asUserError, errorMessage, UserError } from '../base/errors.ts';
import { logTime } from '../base/format.ts';
import { oneLine, shellQuote } from '../base/text.ts';
import { auditSources } from '../config/audit.ts';
import { readSettings } from '../config/settings.ts';
import { COUNT, readFlag, USD } from '../config/values.ts';
import { requireIdentity } from '../git/git.ts';
import { openProject, type ProjectLocation, requireRepo } from '../project/project.ts';
import { requireProgram } from '../providers/preflight.ts';
import { interruptSignal } from './interrupt.ts';
import { say, warn } from './output.ts';

interface RunnerFlags extends ProjectLocation {
  parallel?: string;
  name?: string;
  relay?: boolean;
  work?: string;
  share?: string;
}

/** The process that stands in for a queued session's worker, and sends its messages. */
async function relay(): Promise<void> {
  const [request] = (await once(process, 'message')) as [HandOver];
  const answer = (message: RelayAnswer) => process.connected && process.send?.(message, undefined, {}, () => {});
  const { openRelay } = await import('../actions/relay.ts');
  const { session, settings, follow } = await openRelay(request).catch((error: unknown) => {
    answer({ error: asUserError(error)?.message ?? errorMessage(error), exitCode: asUserError(error)?.exitCode });
    throw error;
  });
  answer({});
  if (!session.state.away) return follow();
  const notifier =
    settings.telegram.token || settings.notifyCommand
      ? (await import('../telegram/notify.ts')).notifyOf(
          session,
          settings,
          (text) => session.warn(text),
          async (...args) => (await import('../backlog/items.ts')).addItem(...args),
        )
      : undefined;
  await follow();
  await notifier?.close(session.state.stop!, `samocode run --session ${shellQuote(session.dir)}`);
}

/** A runner's worker for one session. */
async function work(dir: string, shareUsd: number | undefined): Promise<number> {
  const [{ prepareStart }, { startSession }, { holdTether }, { listenForStops }] = await Promise.all([
    import('../actions/start/prepare.ts'),
    import('../actions/start/start.ts'),
    import('../machines/tether.ts'),
    import('./run/stops.ts'),
  ]);
  const { session, run } = await startSession(
    await prepareStart({ location: {}, session: dir, options: {}, shareUsd }, { warn() {} }),
  );
  const { signal, finish, last, close } = listenForStops(session, () => {});
  const letGo = holdTether(session);
  const stop = await run({ wait: false, signal, finish, onAction() {} });
  letGo();
  close();
  return (stop.state === 'stopped' ? (last() ?? stop) : stop).exitCode;
}

export async function runner(flags: RunnerFlags): Promise<number | void> {
  if (flags.relay) return relay();
  if (flags.work) return work(flags.work, readFlag(USD, flags.share, '--share'));
  const parallel = readFlag(COUNT, flags.parallel, '--parallel') ?? 2;
  const project = requireRepo(openProject(flags));
  auditSources(project.sources).forEach(warn);
  const settings = readSettings(project.sources);
  if (!settings.queue) {
    throw new UserError(
      'A runner needs a queue. Set SAMOCODE_QUEUE=redis://… in ~/.config/samocode/.env, here and where you queue the items.',
    );
  }
  requireProgram(settings, settings.provider);
  await requireIdentity(project.repo);
  const { runJobs } = await import('../machines/runner.ts');
  await runJobs(project, {
    url: settings.queue,
    machine: oneLine(flags.name ?? '', 60) || os.hostname(),
    parallel,
    signal: interruptSignal(),
    tell: (line) => say(`${logTime(new Date())} ${line}`),
  });
  // BullMQ's connections keep trying while Redis is down.
  process.exit(0);
}
