import type { BacklogRow } from '../../backlog/board.ts';
import type { Backlogs } from '../api.ts';
import { post, useAction, usePoll } from './client.ts';
import { NoProjects } from './home.tsx';
import { itemApi, ItemEditor } from './item-editor.tsx';
import { ItemForm } from './item-form.tsx';
import { Await, Badge, Problem, Time } from './parts.tsx';
import { sessionLink } from './route.ts';
import { useDraft } from './store.ts';

const STARTABLE = ['ready', 'scheduled', 'paused'];

function When({ row: { state, reason, waitsFor, schedule, nextAt, paused } }: { row: BacklogRow }) {
  if (reason && state !== 'waiting') return <span class="reason">{reason}</span>;
  if (schedule) {
    return (
      <>
        <code>{schedule}</code>{' '}
        {state === 'scheduled' && !paused && nextAt && (
          <>
            next <Time at={nextAt} />
          </>
        )}
      </>
    );
  }
  if (waitsFor.length) return <>After {waitsFor.join(', ')}</>;
  return state === 'ready' ? <>When a slot is free</> : null;
}

function ItemRow({ project, row }: { project: string; row: BacklogRow }) {
  const { name, state, priority, paused, session, schedule, workflow, waitsFor } = row;
  const [open, setOpen] = useDraft(`reading ${itemApi(project, name)}`, false);
  const { busy, error, run } = useAction();
  const toggle = () =>
    run(async () => {
      await post(itemApi(project, name), { paused: !paused });
      return paused ? `${name} is no longer paused.` : `${name} is paused, and will not be started.`;
    });
  const start = () =>
    run(async () => {
      await post(itemApi(project, name, '/run'), {});
      return `${name} has started.`;
    });
  const button = (label: string, onClick: () => void) => (
    <button type="button" class="quiet" aria-label={`${label} ${name}`} aria-disabled={busy} onClick={onClick}>
      {label}
    </button>
  );
  const unstarted = STARTABLE.includes(state) || (state === 'blocked' && !session);
  return (
    <>
      <tr>
        <th scope="row">{session ? <a href={sessionLink({ project, id: session })}>{name}</a> : name}</th>
        <td class="lead">
          <Badge state={state} /> {paused && state !== 'paused' && <Badge state="paused" />}
        </td>
        <td>P{priority}</td>
        <td>{workflow?.split('/').at(-1) ?? 'auto'}</td>
        <td class="wide muted">
          <When row={row} />
          <Problem text={error} />
        </td>
        <td class="right last verbs">
          {unstarted && waitsFor.length === 0 && button('Run now', start)}
          {(schedule ?? state !== 'done') && button(paused ? 'Unpause' : 'Pause', toggle)}
          {button(open ? 'Close' : 'Open', () => setOpen(!open))}
        </td>
      </tr>
      {open && (
        <tr class="opened">
          <td class="wide lead" colSpan={6}>
            <ItemEditor
              project={project}
              name={name}
              started={Boolean(session) && !schedule}
              onClose={() => setOpen(false)}
            />
          </td>
        </tr>
      )}
    </>
  );
}

/** One bad item hides all the rows, so here is the way to it. */
function Mend({ project, names }: { project: string; names: string[] }) {
  const [name, setName] = useDraft(`mending in ${project}`, '');
  return (
    <footer class="stack">
      <p class="line">
        <span class="muted">Nothing starts until it is mended. Open:</span>
        {names.map((other) => (
          <button type="button" key={other} class="quiet" aria-expanded={other === name} onClick={() => setName(other)}>
            {other}
          </button>
        ))}
      </p>
      {names.includes(name) && <ItemEditor key={name} project={project} name={name} onClose={() => setName('')} />}
    </footer>
  );
}

function BacklogCard({ backlog }: { backlog: Backlogs[number] }) {
  const { id, name, repo, rows, names, problem } = backlog;
  const [adding, setAdding] = useDraft(`adding to ${id}`, false);
  return (
    <section class="card flush" aria-label={`Backlog of ${name}`}>
      <header class="line">
        <h2 title={repo ?? undefined}>{name}</h2>
        <button type="button" class="end" aria-expanded={adding} onClick={() => setAdding(!adding)}>
          Add item
        </button>
      </header>
      {adding && <ItemForm backlog={backlog} onClose={() => setAdding(false)} />}
      <Problem text={problem} />
      {names.length > 0 && <Mend project={id} names={names} />}
      {rows.length === 0 && !problem && <footer class="muted">Nothing is queued or scheduled.</footer>}
      {rows.length > 0 && (
        <table class="rows items">
          <thead>
            <tr>
              <th>Item</th>
              <th>State</th>
              <th>Priority</th>
              <th>Workflow</th>
              <th>When</th>
              <th>
                <span class="unseen">Actions</span>
              </th>
            </tr>
          </thead>
          <tbody>
            {rows.map((row) => (
              <ItemRow key={row.name} project={id} row={row} />
            ))}
          </tbody>
        </table>
      )}
    </section>
  );
}

export function BacklogPage() {
  const loaded = usePoll<Backlogs>('/api/backlog', 2000);
  return (
    <section class="stack">
      <header>
        <h1>Backlog</h1>
        <p class="muted">The most urgent ready item starts whenever a slot is free. Scheduled items repeat.</p>
      </header>
      <Await loaded={loaded}>
        {(backlogs) =>
          backlogs.length ? (
            backlogs.map((backlog) => <BacklogCard key={backlog.id} backlog={backlog} />)
          ) : (
            <NoProjects />
          )
        }
      </Await>
    </section>
  );
}
