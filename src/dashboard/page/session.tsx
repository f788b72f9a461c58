import { useState } from 'preact/hooks';
import { formatDuration } from '../../base/format.ts';
import type { Detail, SessionRef } from '../api.ts';
import { sessionApi, usePoll } from './client.ts';
import { Candidates } from './compare.tsx';
import { Notes, RaiseCap, useControls } from './controls.tsx';
import { Diff } from './diff.tsx';
import { Documents, Proof } from './documents.tsx';
import { FollowUp } from './follow-up.tsx';
import { Iterations } from './iterations.tsx';
import { Markdown } from './markdown.tsx';
import { AskForms, hasAsks } from './needs.tsx';
import { Output } from './output.tsx';
import { Await, Badge, Cost, count, Problem, Time } from './parts.tsx';
import { link, sessionLink } from './route.ts';
import { Ship, useSync } from './ship.tsx';
import { PullRequest, Standing, VerdictBadge } from './standing.tsx';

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
  const sync = useSync(detail);
  const [shipOpen, setShipOpen] = useState(false);
  const canShip = detail.shippable && !detail.syncing && (!status.workerPid || detail.shipping);
  const activity = detail.shipping ? 'shipping' : detail.held ? 'syncing' : status.state;
  return (
    <>
      <section class="stack">
        <header class="heading">
          <div>
            <div class="line">
              <h1>{status.session}</h1>
              <Badge state={activity} />
              <VerdictBadge status={status} />
              {detail.shipped && <Badge state="shipped" />}
            </div>
            <p class="line muted">
              <a href={link()}>{detail.projectName}</a>
              {status.branch && <code>{status.branch}</code>}
              {detail.phases.length === 0 && status.phase && <span>{status.phase}</span>}
              {status.machine && <span>on {status.machine}</span>}
              {status.iteration > 0 && <span>Iteration {status.iteration}</span>}
              {(status.spend.tokens > 0 || status.costUsd !== null) && <Cost spend={status.spend} />}
              {status.updatedAt && <Time at={status.updatedAt} />}
            </p>
          </div>
          <div class="buttons">
            {sync.button}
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
            {buttons}
          </div>
        </header>
        <Problem text={error} />
        {sync.panel}
        <Ship detail={detail} open={shipOpen && canShip} />
        <Task detail={detail} />
        {detail.attachments.length > 0 && <p class="muted">Attached: {detail.attachments.join(', ')}</p>}
        <Timeline detail={detail} />
        <Standing detail={detail} />
        <PullRequest detail={detail} />
        <Candidates detail={detail} />
        <Problem text={status.problem} />
        <RaiseCap detail={detail} />
        {hasAsks(detail) && (
          <section class="card stack" aria-label="Needs you">
            <AskForms of={detail} />
          </section>
        )}
        <Notes detail={detail} />
        {tab !== 'diff' && <FollowUp detail={detail} />}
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
