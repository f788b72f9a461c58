import { EXIT } from '../base/errors.ts';
import { plain } from '../base/text.ts';
import { runSession } from '../loop/lifecycle.ts';
import type { Stop } from '../session/events.ts';
import { announceStart } from '../session/spawn.ts';
import { sessionStatus } from '../session/status.ts';
import { sayEnd } from './describe.ts';
import { isInteractive, say, sayJson, warn } from './output.ts';
import { headerLines } from './run/header.ts';
import { startLog } from './run/log.ts';
import { openSession } from './run/open.ts';
import { caveats, memoryFolder, prepare, type Prepared } from './run/prepare.ts';
import { readRequest, type RunFlags } from './run/request.ts';
import { listenForStops } from './run/stops.ts';
import { showRun } from './run/view.ts';
import { asTarget, type Target } from './target.ts';

/** Runs the worker with its listeners: terminal, log and Telegram. */
async function supervised(target: Target, prepared: Prepared, wait: boolean, release: () => void): Promise<Stop> {
  const { session } = target;
  const { request, project, settings } = prepared;
  const stops = listenForStops(session, (text) => view.tell(text));
  const view = showRun(target, { json: Boolean(request.flags.json), wait, onCancel: stops.interrupt });
  const log = await startLog(session, settings.logDir);
  const telegramWarning = (text: string) => [log, view.tell].forEach((report) => report(text));
  const { token, chatId } = settings.telegram;
  if (token && !chatId) warn('TELEGRAM_CHAT_ID is not set, so no messages are sent. samocode doctor finds it.');
  const telegram =
    token && chatId ? (await import('../telegram/notify.ts')).notifyOf(session, settings, telegramWarning) : undefined;
  if (session.state.pause || session.state.stop) await telegram?.caughtUp;

  session.on((event) => event.type === 'run.started' && announceStart(session.dir));
  const ended = await runSession({
    ...prepared,
    session,
    wait,
    memory: memoryFolder(project, session.dir),
    configFile: project.sources.configFile,
    shareUsd: request.shareUsd,
    signal: stops.signal,
    finish: stops.finish,
    onAction: view.onAction,
  });
  release();
  stops.close();
  await view.close();
  const stop = (ended.state === 'stopped' && stops.last()) || ended;
  if (!request.flags.json) sayEnd(target, stop);
  await telegram?.close(stop, target.command('run'));
  return stop;
}

export async function run(name: string | undefined, flags: RunFlags): Promise<number | void> {
  const wait = flags.wait ?? isInteractive();
  if (flags.detach && !flags.dryRun) return (await import('./run/detach.ts')).detach(flags, wait);
  const request = readRequest(name, flags);
  const prepared = await prepare(request);
  if (flags.dryRun) return (await import('./run/dry-run.ts')).dryRun(prepared);

  const { session, release } = await openSession(prepared);
  const target = asTarget(session, () => prepared.project, flags, prepared.start.dir !== undefined);
  if (session.state.done) {
    release();
    if (flags.json) sayJson(sessionStatus(session));
    else {
      sayEnd(target, { state: 'done', reason: null });
      say(`This session is finished. To reopen it: ${target.command('run', '--task "…"')}`, 'dim');
    }
    announceStart(session.dir);
    // Its last message may not have got through.
    const { telegram } = prepared.settings;
    if (telegram.token) await (await import('../telegram/channel.ts')).openChannel(telegram, warn)?.close();
    return EXIT.done;
  }
  const header = headerLines(session, prepared).join('\n');
  if (flags.json) process.stderr.write(`${plain(header)}\n`);
  else say(header, 'dim');
  caveats(prepared).forEach(warn);
  return (await supervised(target, prepared, wait, release)).exitCode;
}
