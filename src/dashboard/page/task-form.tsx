// The form for a task to start now, and the fields that it shares with a backlog item.
import type { ComponentChildren } from 'preact';
import type { Choices, SessionRef } from '../api.ts';
import { post, useAction, usePoll } from './client.ts';
import { NoProjects } from './home.tsx';
import { Await, bind, Field, Form, Problem } from './parts.tsx';
import { sessionLink } from './route.ts';
import { useDraft } from './store.ts';

export const BLANK_TASK = { task: '', name: '', workflow: 'full', yes: false };

type TaskDraft = typeof BLANK_TASK;

export const Check = (props: { checked: boolean; onChange: (checked: boolean) => void; children: string }) => (
  <label class="check">
    <input type="checkbox" checked={props.checked} onChange={(event) => props.onChange(event.currentTarget.checked)} />
    {props.children}
  </label>
);

interface TaskFieldsProps {
  draft: TaskDraft;
  onChange: (change: Partial<TaskDraft>) => void;
  workflows: Choices['workflows'];
  /** More fields for the grid. */
  children?: ComponentChildren;
}

export const TaskFields = ({ draft, onChange, workflows, children }: TaskFieldsProps) => (
  <>
    <Field label="Task">
      <textarea
        class="tall"
        rows={6}
        required
        placeholder="What should be done, and how will you know that it is?"
        {...bind(draft.task, (task) => onChange({ task }))}
      />
    </Field>
    <div class="grid">
      <Field label="Name" hint="Optional. It is also the name of the branch.">
        <input placeholder="Taken from the task" {...bind(draft.name, (name) => onChange({ name }))} />
      </Field>
      <Field label="Workflow" hint={workflows.find(({ name }) => name === draft.workflow)?.phases.join(' → ')}>
        <select {...bind(draft.workflow, (workflow) => onChange({ workflow }))}>
          {workflows.map(({ name }) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </Field>
      {children}
    </div>
    <Check checked={draft.yes} onChange={(yes) => onChange({ yes })}>
      Do not ask me: take the suggestions and approve the plan
    </Check>
  </>
);

function TaskForm({ choices: { projects, workflows }, wanted }: { choices: Choices; wanted?: string }) {
  const [draft, setDraft] = useDraft('new task', BLANK_TASK);
  const [chosen, setChosen] = useDraft(`project for ${wanted}`, wanted);
  const { busy, error, run } = useAction();
  const project = projects.find(({ id }) => id === chosen) ?? projects[0];
  if (!project) return <NoProjects />;
  const send = () =>
    run(async () => {
      const response = await post(`/api/projects/${project.id}/sessions`, draft);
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
      <TaskFields draft={draft} onChange={(change) => setDraft({ ...draft, ...change })} workflows={workflows} />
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
