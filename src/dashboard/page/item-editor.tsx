// A backlog item's file, to read, edit or delete.
import type { ItemText } from '../../backlog/edit-item.ts';
import { post, projectApi, useAction, usePoll } from './client.ts';
import { Await, bind, Form, Problem } from './parts.tsx';
import { useDraft } from './store.ts';

export const itemApi = (project: string, name: string, rest = '') =>
  projectApi(project, `/backlog/${encodeURIComponent(name)}${rest}`);

interface Props {
  project: string;
  name: string;
  /** Its session has the task already. */
  started?: boolean;
  onClose: () => void;
}

function Editor({ project, name, started, onClose, item }: Props & { item: ItemText }) {
  // An edit keeps the version that it began from, so that it cannot overwrite a change made elsewhere.
  const [edit, setEdit] = useDraft<Pick<ItemText, 'text' | 'version'> | null>(itemApi(project, name), null);
  const { text, version } = edit ?? item;
  const { busy, error, run } = useAction();
  const close = () => {
    setEdit(null);
    onClose();
  };
  const act = (verb: string, body: object, outcome: string) =>
    run(async () => {
      await post(itemApi(project, name, verb), body);
      close();
      return outcome;
    });
  return (
    <Form class="stack" onSend={() => act('/edit', { text, version }, `${name} is saved.`)}>
      <textarea
        class="tall source"
        rows={10}
        aria-label={`The text of ${name}`}
        {...bind(text, (typed) => setEdit({ text: typed, version }))}
      />
      {item.attachments.length > 0 && (
        <p class="muted">Attached: {item.attachments.map((file) => file.split('/').at(-1)).join(', ')}</p>
      )}
      {started && <p class="muted">Its session has started, and keeps the task that it was given.</p>}
      <Problem text={error} />
      <div class="buttons">
        <button class="primary" aria-disabled={busy}>
          Save
        </button>
        <button type="button" onClick={close}>
          Cancel
        </button>
        <button
          type="button"
          class="danger end"
          aria-disabled={busy}
          onClick={() =>
            confirm(`Delete ${name} and its attachments? Any session of it stays.`) &&
            act('/delete', {}, `${name} is deleted.`)
          }
        >
          Delete
        </button>
      </div>
    </Form>
  );
}

export function ItemEditor(props: Props) {
  const loaded = usePoll<ItemText>(itemApi(props.project, props.name), 3000);
  return <Await loaded={loaded}>{(item) => <Editor {...props} item={item} />}</Await>;
}
