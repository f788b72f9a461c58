// Note, stop, resume and archive.
import type { ComponentChildren } from 'preact';
import type { Archived } from '../../actions/archive.ts';
import type { Detail } from '../api.ts';
import { post, sessionApi, useAction } from './client.ts';
import { hasAsks } from './needs.tsx';
import { bind, Field, Form, Problem } from './parts.tsx';
import { link } from './route.ts';
import { toast, useDraft } from './store.ts';

const AT_REST = ['new', 'blocked', 'failed', 'stopped', 'crashed'];

const canResume = (detail: Detail) => AT_REST.includes(detail.status.state) && !detail.held;

export function useControls(detail: Detail): { buttons: ComponentChildren; error?: string } {
  const { session, state, workerPid, pullRequest } = detail.status;
  const { busy, error, run } = useAction();
  const stop = (now: boolean) =>
    run(async () => {
      await post(sessionApi(detail, '/stop'), { now });
      return now ? 'Stopping.' : 'It stops after this iteration.';
    });
  const resume = () =>
    run(async () => {
      await post(sessionApi(detail, '/resume'), {});
      return 'Resumed.';
    });
  const archive = () =>
    run(async () => {
      const { worktree } = (await (await post(sessionApi(detail, '/archive'), {})).json()) as Archived;
      location.hash = link();
      if (typeof worktree === 'string') return `${session} is archived.`;
      return toast.set({
        text: `${session} is archived. Its worktree stays, because ${worktree.keptBecause}.`,
        bad: true,
      });
    });
  const stillOpen = pullRequest?.state === 'open' ? ' Its pull request is still open.' : '';
  const question = `Archive ${session}? It leaves the dashboard, and its branch stays.${stillOpen}`;
  const button = (label: string, onClick: () => void, style?: string) => (
    <button type="button" key={label} class={style} aria-disabled={busy} onClick={onClick}>
      {label}
    </button>
  );

  const working = state === 'running' && workerPid !== null && !detail.held;
  const buttons = [
    working && !detail.stopping && button('Stop after this iteration', () => stop(false)),
    working && button('Stop now', () => stop(true), 'danger'),
    ['waiting', 'limited', 'crashed'].includes(state) && button('Stop', () => stop(true), 'danger'),
    canResume(detail) &&
      !detail.costCapped &&
      button(state === 'new' ? 'Start' : 'Resume', resume, hasAsks(detail) ? undefined : 'primary'),
    workerPid === null && !detail.syncing && button('Archive', () => confirm(question) && archive()),
  ];
  return { buttons, error };
}

export function RaiseCap({ detail }: { detail: Detail }) {
  const [cap, setCap] = useDraft(sessionApi(detail, '/resume'), '');
  const { busy, error, run } = useAction();
  if (!detail.costCapped || !canResume(detail)) return null;
  const send = () =>
    run(async () => {
      await post(sessionApi(detail, '/resume'), { maxCostUsd: Number(cap) });
      return 'Resumed.';
    });
  return (
    <Form class="card stack" onSend={send}>
      <Field label="New cost cap for the whole session, in USD">
        <input type="number" required min="0.01" step="0.01" {...bind(cap, setCap)} />
      </Field>
      <Problem text={error} />
      <div class="buttons">
        <button class="primary" aria-disabled={busy}>
          Raise the cap and resume
        </button>
      </div>
    </Form>
  );
}

export function Notes({ detail }: { detail: Detail }) {
  const [text, setText] = useDraft(sessionApi(detail, '/note'), '');
  const { busy, error, run } = useAction();
  if (detail.takesFollowUp) return null;
  const send = () =>
    run(async () => {
      await post(sessionApi(detail, '/note'), { text });
      setText('');
      return canResume(detail)
        ? 'Noted. Resume the session for the agent to read it.'
        : 'Noted for the next iteration.';
    });
  return (
    <Form class="stack" onSend={send}>
      {detail.notes.map((note) => (
        <p class="notice">
          <span class="muted">Your note:</span> {note}
        </p>
      ))}
      <div class="composer">
        <textarea
          rows={1}
          aria-label="Note for the next iteration"
          placeholder="Note for the next iteration"
          {...bind(text, setText)}
        />
        <button aria-disabled={busy}>Add note</button>
      </div>
      <Problem text={error} />
    </Form>
  );
}
