import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { EXIT, UserError } from '../base/errors.ts';
import { formatDuration } from '../base/format.ts';
import { checkSession, sessionRules, waiveCheck } from '../checks/on-demand.ts';
import { conclusion, failures } from '../checks/results.ts';
import { runCheck } from '../checks/run-check.ts';
import { acceptanceChecks, standingChecks } from '../checks/verify.ts';
import { auditSources } from '../config/audit.ts';
import { type Check, readSettings, type Settings } from '../config/settings.ts';
import { locateCheckout } from '../git/locate.ts';
import { newMarker } from '../process/sweep.ts';
import type { CheckResult } from '../session/events.ts';
import { impliedSession, openSessions } from '../session/find.ts';
import { openProject, type Project } from '../session/project.ts';
import type { Session } from '../session/session.ts';
import { interruptSignal } from './interrupt.ts';
import { progress, say, sayJson, warn } from './output.ts';
import { findTarget, type SessionFlags, sessionName } from './target.ts';

type Flags = SessionFlags & { waive?: string };
type Progress = { signal: AbortSignal; onAction: (action: string) => void };

/** Runs commands in a folder and records nothing. */
async function checkFolder(
  cwd: string,
  checks: Check[],
  settings: Settings,
  { signal, onAction }: Progress,
): Promise<CheckResult[]> {
  if (checks.length === 0) {
    throw new UserError('There are no checks to run. samocode init finds them, or add CHECK_TEST=… to .samocode.');
  }
  const logs = fs.mkdtempSync(path.join(os.tmpdir(), 'samocode-check-'));
  const results: CheckResult[] = [];
  try {
    for (const [index, item] of checks.entries()) {
      onAction(`Checking ${item.name}: ${item.command}`);
      results.push(
        await runCheck(item, {
          cwd,
          signal,
          log: path.join(logs, String(index)),
          marker: newMarker(),
          timeoutMs: settings.checkTimeoutMs,
        }),
      );
      signal.throwIfAborted();
    }
    return results;
  } finally {
    fs.rmSync(logs, { recursive: true, force: true });
  }
}

async function checkWith(
  session: Session | undefined,
  project: Project,
  progress: Progress,
): Promise<{ results: CheckResult[]; where?: string; text?: string }> {
  if (!session) {
    const here = locateCheckout(process.cwd());
    const cwd = (here && here.main === project.repo ? here.top : project.repo) ?? process.cwd();
    const settings = readSettings(project.sources);
    return { results: await checkFolder(cwd, settings.checks, settings, progress), where: `in ${cwd}` };
  }
  progress.onAction(`Session ${session.name}`);
  // The agent may try the checks from inside its iteration, while the worker holds the lock.
  if (process.env.SAMOCODE_SESSION_DIR === session.dir && session.state.workspace) {
    const { settings, workflow } = sessionRules(session, project);
    const checks = [...standingChecks(settings, workflow), ...acceptanceChecks(session.state)];
    return { results: await checkFolder(session.state.workspace.workdir, checks, settings, progress) };
  }
  const release = session.lock();
  return checkSession(session, project, { ...progress, fresh: true }).finally(release);
}

function sayResult({ name, problem, passed, durationMs, tail }: CheckResult, waived: boolean): void {
  if (!problem) {
    return say(
      `ok      ${name} (${formatDuration(durationMs)}${passed === null ? '' : `, ${passed} passing`})`,
      'green',
    );
  }
  say(`${waived ? 'waived' : 'FAILED'}  ${name} ${problem}`, waived ? 'yellow' : 'red');
  if (tail && !waived) say(tail.replace(/^/gm, '        '));
}

export async function check(name: string | undefined, flags: Flags): Promise<number | void> {
  const target =
    sessionName(name, flags) !== undefined || flags.waive !== undefined ? findTarget(name, flags) : undefined;
  const project = target?.project() ?? openProject(flags);
  auditSources(project.sources).forEach(warn);
  if (target && flags.waive !== undefined) {
    const waived = waiveCheck(target.session, project, flags.waive);
    return say(
      `Waived ${waived}; the proof will say so.${target.session.workerPid() || target.session.state.done ? '' : ` Continue with: ${target.command('run')}`}`,
    );
  }

  const session = target?.session ?? (project.sessions ? impliedSession(openSessions(project.sessions)) : undefined);
  const onAction = progress(flags.json);
  const {
    results,
    where = 'in the worktree',
    text,
  } = await checkWith(session, project, { signal: interruptSignal(), onAction });
  const waivers = session?.state.waivers ?? [];
  const verdict = conclusion(results, waivers, where);
  if (flags.json) sayJson({ session: session?.name ?? null, verified: verdict.verified, waivers, results }, 2);
  else {
    for (const result of results) sayResult(result, waivers.includes(result.name));
    say(text ?? verdict.text, 'bold');
  }
  return failures(results, waivers).length ? EXIT.failed : EXIT.done;
}
