import type { Backlogs, Choices } from '../api.ts';
import type { BacklogRow } from '../backlog-port.ts';
import { post, useAction, usePoll } from './client.ts';
import { NoProjects } from './home.tsx';
import { Await, Badge, bind, Field, Form, Problem, Time } from './parts.tsx';
import { sessionLink } from './route.ts';
import { useDraft } from './store.ts';
import { BLANK_TASK, Check, TaskFields } from './task-form.tsx';

const BLANK_ITEM = { ...BLANK_TASK, priority: '3', after: '', schedule: '', ship: false };
const PRIORITIES = ['0, most urgent', '1', '2', '3, normal', '4', '5, least urgent'];

type Backlog = Backlogs[number];

function ItemForm({ backlog, onClose }: { backlog: Backlog; onClose: () => void }) {
  const [draft, setDraft] = useDraft(`item for ${backlog.id}`, BLANK_ITEM);
  const workflows = usePoll<Choices>('/api/choices').data?.workflows ?? [];
  const { busy, error, run } = useAction();
  const change = (fields: Partial<typeof draft>) => setDraft({ ...draft, ...fields });
  const send = () =>
    run(async () => {
      const item = { ...draft, priority: Number(draft.priority), after: draft.after ? [draft.after] : [] };
      await post(`/api/projects/${backlog.id}/backlog`, item);
      setDraft(BLANK_ITEM);
      onClose();
      return 'Added to the backlog.';
    });
  return (
    <Form class="stack inset" onSend={send}>
      <TaskFields draft={draft} onChange={change} workflows={workflows}>
        <Field label="Priority">
          <select {...bind(draft.priority, (priority) => change({ priority }))}>
            {PRIORITIES.map((label, priority) => (
              <option value={priority}>{label}</option>
            ))}
          </select>
        </Field>
        <Field label="After" hint="It starts from that item's branch.">
          <select {...bind(draft.after, (after) => change({ after }))}>
            <option value="">Nothing</option>
            {backlog.rows.map(({ name }) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </Field>
        <Field label="Schedule" hint="Cron, such as 0 3 * * 1, or an interval, such as 24h.">
          <input
            placeholder="Once, when a slot is free"
            {...bind(draft.schedule, (schedule) => change({ schedule }))}
          />
        </Field>
      </TaskFields>
      <Check checked={draft.ship} onChange={(ship) => change({ ship })}>
        Ship a verified result
      </Check>
      <Problem text={error} />
      <div class="buttons">
        <button class="primary" aria-disabled={busy}>
          Add to backlog
        </button>
        <button type="button" onClick={onClose}>
          Cancel
        </button>
      </div>
    </Form>
  );
}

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
  const { name, state, priority, paused, session, schedule, workflow } = row;
  const { busy, error, run } = useAction();
  const toggle = () =>
    run(async () => {
      await post(`/api/projects/${project}/backlog/${encodeURIComponent(name)}`, { paused: !paused });
      return paused ? `${name} is no longer paused.` : `${name} is paused, and will not be started.`;
    });
  const label = paused ? 'Unpause' : 'Pause';
  return (
    <tr>
      <th scope="row">{session ? <a href={sessionLink({ project, id: session })}>{name}</a> : name}</th>
      <td class="lead">
        <Badge state={state} /> {paused && state !== 'paused' && <Badge state="paused" />}
      </td>
      <td>P{priority}</td>
      <td>{workflow?.split('/').at(-1) ?? 'full'}</td>
      <td class="wide muted">
        <When row={row} />
        <Problem text={error} />
      </td>
      <td class="right last">
        {(schedule ?? state !== 'done') && (
          <button type="button" class="quiet" aria-label={`${label} ${name}`} aria-disabled={busy} onClick={toggle}>
            {label}
          </button>
        )}
      </td>
    </tr>
  );
}

function BacklogCard({ backlog }: { backlog: Backlog }) {
  const { id, name, repo, rows, problem } = backlog;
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
                <span class="unseen">Pause</span>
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
