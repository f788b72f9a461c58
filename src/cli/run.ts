import { announceStart } from '../actions/start/background.ts';
import { prepareStart } from '../actions/start/prepare.ts';
import type { StartRequest } from '../actions/start/request.ts';
import { type Started, startSession } from '../actions/start/start.ts';
import { clip, plain } from '../base/text.ts';
import { rulesWarnings } from '../checks/rules.ts';
import type { Settings } from '../config/settings.ts';
import { settingsWarnings } from '../providers/preflight.ts';
import type { Stop } from '../session/events.ts';
import { sessionStatus } from '../session/status.ts';
import { stopAs } from '../session/stops.ts';
import type { AddItem } from '../telegram/new-task.ts';
import { sayEnd } from './describe.ts';
import { isInteractive, say, sayJson, warn } from './output.ts';
import { headerLines } from './run/header.ts';
import { startLog } from './run/log.ts';
import { readRequest, type RunFlags } from './run/request.ts';
import { listenForStops } from './run/stops.ts';
import { showRun } from './run/view.ts';
import { asTarget, type Target } from './target.ts';

const addItem: AddItem = async (...args) => (await import('../backlog/items.ts')).addItem(...args);

/** Runs the worker with its listeners: terminal, log and Telegram. */
async function supervised(
  target: Target,
  started: Started,
  settings: Settings,
  { wait, json, followUp }: Mode,
): Promise<Stop> {
  const { session } = target;
  const stops = listenForStops(session, (text) => view.tell(text));
  const view = showRun(target, { json, wait, onCancel: stops.interrupt });
  const log = await startLog(session, settings.logDir);
  const telegramWarning = (text: string) => [log, view.tell].forEach((report) => report(text));
  const { token, chatId } = settings.telegram;
  if (token && !chatId) warn('TELEGRAM_CHAT_ID is not set, so no messages are sent. samocode doctor finds it.');
  const telegram =
    (token && chatId) || settings.notifyCommand
      ? (await import('../telegram/notify.ts')).notifyOf(session, settings, telegramWarning, addItem)
      : undefined;
  if (session.state.pause || session.state.stop) await telegram?.caughtUp;

  session.on((event) => event.type === 'run.started' && announceStart(session.dir));
  const ended = await started.run({ wait, signal: stops.signal, finish: stops.finish, onAction: view.onAction });
  stops.close();
  await view.close();
  const stop = ended.state === 'stopped' ? (stops.last() ?? ended) : ended;
  if (followUp && stop.state === 'done') say(`Done: ${clip(stop.reason, 4000)}`, 'bold');
  else if (!json) sayEnd(target, stop);
  await telegram?.close(stop, target.command('run'));
  return stop;
}

interface Mode {
  wait: boolean;
  json: boolean;
  /** `sync` runs it, and goes on afterwards. */
  followUp?: boolean;
}

export async function run(name: string | undefined, flags: RunFlags): Promise<number | void> {
  const mode = { wait: flags.wait ?? isInteractive(), json: Boolean(flags.json) };
  const request = readRequest(name, flags);
  if (flags.dryRun) {
    return (await import('./run/dry-run.ts')).dryRun(await prepareStart(request, { dryRun: true, warn }), mode.json);
  }
  if (flags.detach) return (await import('./run/detach.ts')).detach(request, mode);
  return (await runRequest(request, mode)).exitCode;
}

export async function runRequest(request: StartRequest, mode: Mode): Promise<Stop> {
  let prepared = await prepareStart(request, { warn });
  const unchecked = !prepared.existing && prepared.workflow.repair && prepared.settings.checks.length === 0;
  const asks = unchecked && isInteractive() && !mode.json && !prepared.settings.autoAnswer;
  if (asks && (await (await import('./init.ts')).offerInit(request.location))) {
    prepared = await prepareStart(request, { warn() {} });
  }

  const started = await startSession(prepared);
  const { session } = started;
  const target = asTarget(
    session,
    () => prepared.project,
    request.location,
    prepared.start.dir !== undefined && !mode.followUp,
  );
  if (session.state.done) {
    started.release();
    if (mode.json) sayJson(sessionStatus(session));
    else {
      sayEnd(target, { state: 'done', reason: null });
      say(`This session is finished. For one more change: ${target.command('revise', '"…"')}`, 'dim');
    }
    announceStart(session.dir);
    // Its last message may not have got through.
    const { telegram } = prepared.settings;
    if (telegram.token) {
      await (await import('../telegram/outlets.ts')).openOutlets(prepared.settings, warn, addItem).close();
    }
    return stopAs('done', session.state.done.summary);
  }
  const header = headerLines(session, prepared).join('\n');
  if (mode.json) process.stderr.write(`${plain(header)}\n`);
  else if (!mode.followUp) say(header, 'dim');
  const { settings, workflow } = prepared;
  [
    ...settingsWarnings(settings, workflow, prepared.project.repo),
    ...(await rulesWarnings(session, settings, workflow)),
  ].forEach(warn);
  return supervised(target, started, settings, mode);
}
