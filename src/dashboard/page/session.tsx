import { useState } from 'preact/hooks';
import { formatDuration, localTime } from '../../base/format.ts';
import type { Detail, SessionRef } from '../api.ts';
import { sessionApi, usePoll } from './client.ts';
import { Notes, RaiseCap, useControls } from './controls.tsx';
import { Diff } from './diff.tsx';
import { Documents, Proof } from './documents.tsx';
import { Iterations } from './iterations.tsx';
import { Markdown } from './markdown.tsx';
import { AskForms, hasAsks } from './needs.tsx';
import { Output } from './output.tsx';
import { Await, Badge, Cost, count, Problem, Time } from './parts.tsx';
import { link, sessionLink } from './route.ts';
import { Ship } from './ship.tsx';

const TABS = { output: 'Output', iterations: 'Iterations', documents: 'Documents', diff: 'Diff', proof: 'Proof' };
const SHORT_TASK_LENGTH = 240;

type Place = { tab?: string; item?: string };

function Timeline({ detail: { phases, status } }: { detail: Detail }) {
  if (phases.length === 0) return null;
  const finished = status.state === 'done';
  return (
    <ol class={finished ? 'timeline finished' : 'timeline'} aria-label="Phases">
      {phases.map(({ name, iterations, timeMs }) => (
        <li
          key={name}
          class={iterations > 0 || (finished && name === 'done') ? 'visited' : undefined}
          aria-current={!finished && name === status.phase && 'step'}
        >
          {name}
          {iterations > 0 && (
            <small title={count(iterations, 'iteration')}>
              {iterations}× · {formatDuration(timeMs)}
            </small>
          )}
        </li>
      ))}
    </ol>
  );
}

function Task({ detail }: { detail: Detail }) {
  const { task } = detail;
  if (!task) return null;
  if (task.length <= SHORT_TASK_LENGTH && !task.includes('\n')) return <Markdown text={task} session={detail} />;
  return (
    <details class="task">
      <summary>{task.split('\n', 1)[0]}</summary>
      <Markdown text={task} session={detail} />
    </details>
  );
}

/** Why the session is not simply running. */
function Standing({ detail }: { detail: Detail }) {
  const { state, reason, summary, resumeAt, verified } = detail.status;
  if (detail.stopping) return <p class="notice attention">Stopping after this iteration.</p>;
  if (state === 'done') return <p class={verified ? 'notice good' : 'notice'}>{summary}</p>;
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
  return reason && state !== 'waiting' ? <p class={state === 'stopped' ? 'notice' : 'notice bad'}>{reason}</p> : null;
}

function Tab({ detail, tab, item }: { detail: Detail } & Place) {
  if (tab === 'iterations') return <Iterations detail={detail} />;
  if (tab === 'documents') return <Documents detail={detail} name={item} />;
  if (tab === 'diff') return <Diff detail={detail} />;
  if (tab === 'proof') return <Proof detail={detail} />;
  const attempt = item && /^\d+$/.test(item) ? item : undefined;
  return <Output key={attempt ?? 'live'} detail={detail} attempt={attempt} />;
}

function SessionView({ detail, tab = 'output', item }: { detail: Detail } & Place) {
  const { status } = detail;
  const { buttons, error } = useControls(detail);
  const [shipOpen, setShipOpen] = useState(false);
  const canShip = detail.shippable && (!status.workerPid || detail.shipping);
  return (
    <>
      <section class="stack">
        <header class="heading">
          <div>
            <div class="line">
              <h1>{status.session}</h1>
              <Badge state={detail.shipping ? 'shipping' : status.state} />
              {status.verified !== null && <Badge state={status.verified ? 'verified' : 'unverified'} />}
              {detail.shipped && <Badge state="shipped" />}
            </div>
            <p class="line muted">
              <a href={link()}>{detail.projectName}</a>
              {status.branch && <code>{status.branch}</code>}
              {detail.phases.length === 0 && status.phase && <span>{status.phase}</span>}
              <span>Iteration {status.iteration}</span>
              {detail.attempts.some(({ spend }) => spend) && <Cost spend={status.spend} />}
              {status.updatedAt && <Time at={status.updatedAt} />}
            </p>
          </div>
          <div class="buttons">
            {buttons}
            {canShip && (
              <button
                type="button"
                class={status.state === 'done' && !detail.shipped && !shipOpen ? 'primary' : undefined}
                aria-expanded={shipOpen}
                onClick={() => setShipOpen(!shipOpen)}
              >
                Ship…
              </button>
            )}
          </div>
        </header>
        <Problem text={error} />
        <Ship detail={detail} open={shipOpen && canShip} />
        <Task detail={detail} />
        <Timeline detail={detail} />
        <Standing detail={detail} />
        <Problem text={status.problem} />
        <RaiseCap detail={detail} />
        {hasAsks(detail) && (
          <section class="card stack" aria-label="Needs you">
            <AskForms of={detail} />
          </section>
        )}
        <Notes detail={detail} />
      </section>
      <section class="stack">
        <nav class="tabs" aria-label="Views of the session">
          {Object.entries(TABS).map(([name, label]) => (
            <a key={name} href={sessionLink(detail, name)} aria-current={name === tab && 'page'}>
              {label}
            </a>
          ))}
        </nav>
        <Tab detail={detail} tab={tab} item={item} />
      </section>
    </>
  );
}

export function SessionPage({ session, ...place }: { session: SessionRef } & Place) {
  const loaded = usePoll<Detail>(sessionApi(session), 1000);
  return <Await loaded={loaded}>{(detail) => <SessionView detail={detail} {...place} />}</Await>;
}
