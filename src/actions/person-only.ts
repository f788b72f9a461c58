import { UserError } from '../base/errors.ts';
import { Session } from '../session/session.ts';

/** An agent's own commands carry its session in their environment. */
export const isOwnAgent = (session: Session) => process.env.SAMOCODE_SESSION_DIR === session.dir;

export function refuseAgent(session: Session, action: string): void {
  if (isOwnAgent(session)) {
    throw new UserError(`Only a person can ${action}, not the session's own agent. Ask in _qa.md and signal waiting.`);
  }
}
