import { checkCheckout, checkOnRequest, waiveCheck } from '../actions/check.ts';
import { EXIT } from '../base/errors.ts';
import { formatDuration } from '../base/format.ts';
import { failures } from '../checks/results.ts';
import { auditSources } from '../config/audit.ts';
import { impliedSession, openSessions } from '../project/find.ts';
import { openProject } from '../project/project.ts';
import type { CheckResult } from '../session/events.ts';
import { verdictText } from '../session/verdict.ts';
import { interruptSignal } from './interrupt.ts';
import { progress, say, sayJson, warn } from './output.ts';
import { findTarget, type SessionFlags, sessionName } from './target.ts';

type Flags = SessionFlags & { waive?: string };

function sayResult({ name, problem, passed, value, durationMs, tail }: CheckResult, waived: boolean): void {
  if (!problem) {
    return say(
      `ok      ${name} (${formatDuration(durationMs)}${passed === null ? '' : `, ${passed} passing`}${value === undefined ? '' : `, ${value}`})`,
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
    const waived = await waiveCheck(target.session, project, flags.waive);
    return say(
      `Waived ${waived}; the proof will say so.${target.session.workerPid() || target.session.state.done ? '' : ` Continue with: ${target.command('run')}`}`,
    );
  }

  const session = target?.session ?? (project.sessions ? impliedSession(openSessions(project.sessions)) : undefined);
  const onAction = progress(flags.json);
  const progressOf = { signal: interruptSignal(), onAction };
  const { results, verdict } = await (session
    ? checkOnRequest(session, project, progressOf)
    : checkCheckout(project, progressOf));
  const waivers = session?.state.waivers ?? [];
  const { verified, caveats = [] } = verdict;
  if (flags.json) sayJson({ session: session?.name ?? null, verified, caveats, waivers, results }, 2);
  else {
    for (const result of results) sayResult(result, waivers.includes(result.name));
    say(verdictText(verdict), 'bold');
  }
  return failures(results, waivers).length ? EXIT.failed : EXIT.done;
}
