import type { Session } from '../session/session.ts';

/** Has the session's pull request close an issue, given by number or URL. The task stays as it is. */
export async function linkIssue(session: Session, given: string, repo: string): Promise<void> {
  if (session.refresh().issue) return;
  const { locateIssue } = await import('../forge/issues.ts');
  session.record({ type: 'issue.set', ...(await locateIssue(given, repo)) });
}
