import path from 'node:path';
import { stat } from '../base/files.ts';
import { LineFollower } from '../base/follow.ts';
import { PROVIDERS } from '../providers/index.ts';
import { Session, streamPath } from '../session/session.ts';

/** An agent works on after its worker is killed. What it spent is in its stream, and counts toward the cap. */
export function billOrphan(session: Session): void {
  const { lastAttempt, unbilledSince } = session.state;
  if (!lastAttempt || !unbilledSince) return;
  const { iteration, phase, provider, model, log } = lastAttempt;
  const stream = path.join(session.dir, streamPath(lastAttempt));
  const reader = PROVIDERS[provider].reader();
  new LineFollower(stream).read((line) => reader.line(line));
  const durationMs = Math.max(0, Math.round((stat(stream)?.mtimeMs ?? 0) - Date.parse(unbilledSince)));
  const { usage, denied } = reader.finish({ cutOff: 'aborted', durationMs }, '', new Date());
  session.record({
    type: 'attempt.finished',
    iteration,
    phase,
    provider,
    model,
    log,
    ending: { kind: 'interrupted' },
    usage,
    denied,
    durationMs,
    judged: false,
  });
}
