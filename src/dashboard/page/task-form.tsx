// The form for a task to start now, and the fields that it shares with a backlog item.
import type { ComponentChildren } from 'preact';
import type { Choices, SessionRef } from '../api.ts';
import { Attachments, encodeFiles } from './attachments.tsx';
import { post, projectApi, useAction, usePoll } from './client.ts';
import { NoProjects } from './home.tsx';
import { Await, bind, Field, Form, Problem } from './parts.tsx';
import { sessionLink } from './route.ts';
import { useDraft } from './store.ts';

export const BLANK_TASK = {
  task: '',
  name: '',
  workflow: 'auto',
  yes: false,
  provider: '',
  rival: '',
  model: '',
  maxCost: '',
  candidates: '',
  files: [] as File[],
};

type TaskDraft = typeof BLANK_TASK;

/** A draft as the server takes it. */
export async function taskBody<T extends TaskDraft>({ files, provider, rival, candidates, ...rest }: T) {
  return {
    ...rest,
    provider: provider && rival && candidates ? `${provider},${rival}` : provider,
    candidates: Number(candidates) || undefined,
    attachments: await encodeFiles(files),
  };
}

export const Check = (props: { checked: boolean; onChange: (checked: boolean) => void; children: string }) => (
  <label class="check">
    <input type="checkbox" checked={props.checked} onChange={(event) => props.onChange(event.currentTarget.checked)} />
    {props.children}
  </label>
);

interface TaskFieldsProps {
  draft: TaskDraft;
  onChange: (change: Partial<TaskDraft>) => void;
  choices: Pick<Choices, 'workflows' | 'providers'>;
  /** More fields for the grid. */
  children?: ComponentChildren;
}

export function TaskFields({ draft, onChange, choices: { workflows, providers }, children }: TaskFieldsProps) {
  const field = (key: Exclude<keyof TaskDraft, 'yes' | 'files'>) =>
    bind(draft[key], (value) => onChange({ [key]: value }));
  const attach = (event: Event, data: DataTransfer | null) => {
    // Cells copied from a spreadsheet come as text and as a picture.
    if (!data?.files.length || (event.type === 'paste' && data.types.includes('text/plain'))) return;
    event.preventDefault();
    onChange({ files: [...draft.files, ...data.files] });
  };
  const agents = providers.map((name) => <option key={name}>{name}</option>);
  return (
    <>
      <Field label="Task">
        <textarea
          class="tall"
          rows={6}
          required
          placeholder="What should be done, and how will you know that it is?"
          onPaste={(event) => attach(event, event.clipboardData)}
          onDrop={(event) => attach(event, event.dataTransfer)}
          {...field('task')}
        />
      </Field>
      <Attachments files={draft.files} onChange={(files) => onChange({ files })} />
      <div class="grid">
        <Field label="Name" hint="Optional. It is also the name of the branch.">
          <input placeholder="Taken from the task" {...field('name')} />
        </Field>
        <Field label="Workflow" hint={workflows.find(({ name }) => name === draft.workflow)?.phases.join(' → ')}>
          <select {...field('workflow')}>
            {workflows.map(({ name }) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </Field>
        <Field label="Agent">
          <select {...field('provider')}>
            <option value="">As in your settings</option>
            {agents}
          </select>
        </Field>
        <Field label="Model">
          <input placeholder="As in your settings" {...field('model')} />
        </Field>
        <Field label="Cost cap, in USD">
          <input inputMode="decimal" placeholder="As in your settings" {...field('maxCost')} />
        </Field>
        <Field label="Candidates" hint="They write the code side by side, under one cap.">
          <select {...field('candidates')}>
            <option value="">One attempt</option>
            {[2, 3, 4, 5].map((number) => (
              <option value={number}>{number}, and the best wins</option>
            ))}
          </select>
        </Field>
        {draft.candidates && draft.provider && (
          <Field label="Rival agent" hint="Every second candidate uses it.">
            <select {...field('rival')}>
              <option value="">The same</option>
              {agents}
            </select>
          </Field>
        )}
        {children}
      </div>
      <Check checked={draft.yes} onChange={(yes) => onChange({ yes })}>
        Do not ask me: take the suggestions and approve the plan
      </Check>
    </>
  );
}

function TaskForm({ choices, wanted }: { choices: Choices; wanted?: string }) {
  const { projects } = choices;
  const [draft, setDraft] = useDraft('new task', BLANK_TASK);
  const [chosen, setChosen] = useDraft(`project for ${wanted}`, wanted);
  const { busy, error, run } = useAction();
  const project = projects.find(({ id }) => id === chosen) ?? projects[0];
  if (!project) return <NoProjects />;
  const send = () =>
    run(async () => {
      const response = await post(projectApi(project.id, '/sessions'), await taskBody(draft));
      location.hash = sessionLink((await response.json()) as SessionRef);
      setDraft(BLANK_TASK);
    });
  return (
    <Form class="card stack" onSend={send}>
      <Field label="Project" hint={project.repo ?? undefined}>
        <select {...bind(project.id, setChosen)}>
          {projects.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </select>
      </Field>
      <TaskFields draft={draft} onChange={(change) => setDraft({ ...draft, ...change })} choices={choices} />
      <Problem text={error} />
      <div class="buttons">
        <button class="primary" aria-disabled={busy}>
          {busy ? 'Starting…' : 'Start task'}
        </button>
      </div>
    </Form>
  );
}

export function NewTask({ project }: { project?: string }) {
  const loaded = usePoll<Choices>('/api/choices', 5000);
  return (
    <section class="stack narrow">
      <h1>New task</h1>
      <Await loaded={loaded}>{(choices) => <TaskForm choices={choices} wanted={project} />}</Await>
    </section>
  );
}
