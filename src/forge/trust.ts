// Whose words may reach an agent.
import { unlessRefused } from './errors.ts';
import type { Hub } from './hub.ts';

export interface Authored {
  /** Null for an account that was deleted. */
  user: { login: string; type?: string } | null;
  author_association?: string;
}

export const authorOf = ({ user }: Authored) => user?.login ?? 'ghost';

/** A bot can be listed with or without its suffix, since GitHub shows it both ways. */
function isListed(login: string, trusted: string[]): boolean {
  const names = [login.toLowerCase(), login.toLowerCase().replace(/\[bot\]$/, '')];
  return trusted.some((entry) => names.includes(entry.replace(/^@/, '').toLowerCase()));
}

/** `author_association` is a relationship and no right, so the permission is asked for. */
async function canWrite(hub: Hub, { user, author_association: association }: Authored): Promise<boolean> {
  if (!user || user.type === 'Bot') return false;
  const path = `collaborators/${encodeURIComponent(user.login)}/permission`;
  // Only someone who can push may ask, and a refusal counts against the rate limit.
  const answer = hub.knows(`refused ${path}`)
    ? undefined
    : await hub
        .get<{ permission: string }>(path)
        .catch(unlessRefused(403, 404))
        .then((found) => found ?? hub.learn(`refused ${path}`));
  return answer ? ['admin', 'write'].includes(answer.permission) : association === 'OWNER';
}

/** Splits by whether the author can write to the repository or is one of the `trusted` logins. */
export async function byTrust<T extends Authored>(hub: Hub, items: T[], trusted: string[]) {
  const verdicts = new Map<string, boolean>();
  for (const item of items) {
    const login = authorOf(item);
    if (!verdicts.has(login)) verdicts.set(login, isListed(login, trusted) || (await canWrite(hub, item)));
  }
  return {
    heard: items.filter((item) => verdicts.get(authorOf(item))),
    /** The logins of the rest. */
    strangers: [...verdicts].filter(([, verdict]) => !verdict).map(([login]) => login),
  };
}
