import { useMemo, useState } from 'preact/hooks';
import type { BranchDiff, ChangedFile } from '../../git/summary.ts';
import type { Detail } from '../api.ts';
import { sessionApi, usePoll } from './client.ts';
import { Await, count, Empty } from './parts.tsx';

/** Later files start closed, to keep the page light. */
const OPEN_FILES = 15;
const LINE_KINDS: Record<string, string> = { '+': 'added', '-': 'removed', '@': 'hunk' };
const OMITTED = {
  binary: 'A binary file.',
  large: 'Too large to show here. Use git diff in the worktree.',
  untracked: 'A new file that is not committed yet.',
};

const Counts = ({ added, removed }: Pick<ChangedFile, 'added' | 'removed'>) => (
  <span class="counts end">
    <ins>+{added}</ins> <del>−{removed}</del>
  </span>
);

function Patch({ text }: { text: string }) {
  const lines = useMemo(
    () => text.split('\n').map((line) => <span class={LINE_KINDS[line.charAt(0)]}>{`${line}\n`}</span>),
    [text],
  );
  return (
    <pre class="patch" tabIndex={0}>
      <code>{lines}</code>
    </pre>
  );
}

function FileDiff({ file, startsOpen }: { file: ChangedFile; startsOpen: boolean }) {
  const [open, setOpen] = useState(startsOpen);
  return (
    <details class="card flush file" open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <span class="path">{file.path}</span>
        {file.added + file.removed > 0 && <Counts {...file} />}
      </summary>
      {open && (file.omitted ? <footer class="muted">{OMITTED[file.omitted]}</footer> : <Patch text={file.patch} />)}
    </details>
  );
}

function Files({ diff, base }: { diff: BranchDiff | null; base: string | null }) {
  if (!diff) return <Empty title="No diff">This session has no base commit to compare with.</Empty>;
  const { files, cut } = diff;
  if (files.length === 0) return <Empty title="No changes yet">The code is as it was when the session began.</Empty>;
  const sum = (key: 'added' | 'removed') => files.reduce((total, file) => total + file[key], 0);
  return (
    <div class="stack">
      <p class="line muted">
        <span>
          {cut && 'The first '}
          {count(files.length, 'file')} changed since <code>{base ?? 'the base'}</code>
        </span>
        <Counts added={sum('added')} removed={sum('removed')} />
      </p>
      {files.map((file, index) => (
        <FileDiff key={file.path} file={file} startsOpen={index < OPEN_FILES} />
      ))}
    </div>
  );
}

export function Diff({ detail }: { detail: Detail }) {
  const loaded = usePoll<BranchDiff | null>(sessionApi(detail, '/diff'), detail.status.workerPid ? 5000 : 30_000);
  return <Await loaded={loaded}>{(diff) => <Files diff={diff} base={detail.base} />}</Await>;
}
