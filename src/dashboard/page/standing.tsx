// Where a session stands: its verdict or why it is not running, and its pull request.
import { localTime } from '../../base/format.ts';
import type { Status } from '../../session/status.ts';
import type { Detail, PullNews } from '../api.ts';
import { sessionApi, usePoll } from './client.ts';
import { Markdown } from './markdown.tsx';
import { hasAsks } from './needs.tsx';
import { Badge, count } from './parts.tsx';

export function VerdictBadge({ status: { verified, caveats } }: { status: Status }) {
  if (verified && caveats.length) return <Badge state="caveats">verified, {count(caveats.length, 'caveat')}</Badge>;
  return verified === null ? null : <Badge state={verified ? 'verified' : 'unverified'} />;
}

function Verdict({ detail: { status, changes } }: { detail: Detail }) {
  const { summary, verified, verdict, caveats } = status;
  return (
    <div class={verified && caveats.length === 0 ? 'notice good' : 'notice attention'}>
      <p>{summary}</p>
      <p>
        <strong>{verdict}</strong>
      </p>
      {caveats.length > 0 && (
        <ul>
          {caveats.map(({ text }) => (
            <li key={text}>{text}</li>
          ))}
        </ul>
      )}
      {changes && <p class="muted">{changes}</p>}
    </div>
  );
}

function Reason({ detail }: { detail: Detail }) {
  const { state, reason, resumeAt } = detail.status;
  if (detail.stopping) return <p class="notice attention">Stopping after this iteration.</p>;
  if (state === 'done') return <Verdict detail={detail} />;
  if (resumeAt) {
    return (
      <p class="notice attention">
        Usage limit: carries on at {localTime(new Date(resumeAt))}. {reason}
      </p>
    );
  }
  if (state === 'waiting' && !hasAsks(detail) && !detail.status.problem) {
    return <p class="notice">Everything is answered. The session carries on in a moment.</p>;
  }
  return reason && state !== 'waiting' ? (
    <p class={['stopped', 'running'].includes(state) ? 'notice' : 'notice bad'}>{reason}</p>
  ) : null;
}

export const Standing = ({ detail }: { detail: Detail }) => (
  <>
    <Reason detail={detail} />
    {detail.followUps.map((text) => (
      <div class="follow-up" role="region" aria-label="Follow-up under way" tabIndex={0}>
        <Markdown text={text} session={detail} />
      </div>
    ))}
  </>
);

export const PullBadges = ({ pull: { number, state, ci } }: { pull: NonNullable<Status['pullRequest']> }) => (
  <>
    <Badge state={state}>
      PR #{number} {state}
    </Badge>{' '}
    {state === 'open' && ci && ci !== 'none' && <Badge state={ci}>CI {ci}</Badge>}
  </>
);

/** Asking also brings the state and the CI in the session's status up to date. */
function News({ detail }: { detail: Detail }) {
  const { data, error } = usePoll<PullNews>(sessionApi(detail, '/pull'), 30_000);
  if (!data) return error ? <span class="muted">As last seen. {error}</span> : null;
  const news = [
    data.failed.length > 0 && `Failed: ${data.failed.join(', ')}`,
    data.comments > 0 && count(data.comments, 'new comment'),
    data.conflicts && 'Conflicts with its base',
  ];
  return <>{news.map((text) => text && <span>{text}</span>)}</>;
}

export function PullRequest({ detail }: { detail: Detail }) {
  const { pullRequest: pull, behind } = detail.status;
  if (!pull && !behind) return null;
  return (
    <p class="line pull">
      {pull && (
        <>
          <a href={/^https?:\/\//.test(pull.url) ? pull.url : undefined} target="_blank" rel="noopener noreferrer">
            Pull request
          </a>
          <span>
            <PullBadges pull={pull} />
          </span>
          {pull.state === 'open' && <News detail={detail} />}
        </>
      )}
      {behind ? (
        <span class="muted" title="As of the last fetch">
          {count(behind, 'commit')} behind <code>{detail.base}</code>
        </span>
      ) : null}
    </p>
  );
}
