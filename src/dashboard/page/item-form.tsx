import type { Backlogs, Choices } from '../api.ts';
import { post, projectApi, useAction, usePoll } from './client.ts';
import { bind, Field, Form, Problem } from './parts.tsx';
import { useDraft } from './store.ts';
import { BLANK_TASK, Check, taskBody, TaskFields } from './task-form.tsx';

const BLANK_ITEM = { ...BLANK_TASK, priority: '3', after: '', schedule: '', ship: false };
const PRIORITIES = ['0, most urgent', '1', '2', '3, normal', '4', '5, least urgent'];

export function ItemForm({ backlog, onClose }: { backlog: Backlogs[number]; onClose: () => void }) {
  const [draft, setDraft] = useDraft(`item for ${backlog.id}`, BLANK_ITEM);
  const choices = usePoll<Choices>('/api/choices').data ?? { workflows: [], providers: [] };
  const { busy, error, run } = useAction();
  const change = (fields: Partial<typeof draft>) => setDraft({ ...draft, ...fields });
  const send = (paused: boolean) =>
    run(async () => {
      const item = {
        ...(await taskBody(draft)),
        paused,
        priority: Number(draft.priority),
        after: draft.after ? [draft.after] : [],
      };
      await post(projectApi(backlog.id, '/backlog'), item);
      setDraft(BLANK_ITEM);
      onClose();
      return paused ? 'Added. It stays paused until you start it.' : 'Added to the backlog.';
    });
  return (
    <Form class="stack inset" onSend={() => send(false)}>
      <TaskFields draft={draft} onChange={change} choices={choices}>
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
        <button type="button" aria-disabled={busy} onClick={() => send(true)}>
          Add paused
        </button>
        <button type="button" onClick={onClose}>
          Cancel
        </button>
      </div>
    </Form>
  );
}
