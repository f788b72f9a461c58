import { useState } from 'preact/hooks';
import type { BranchDiff, ChangedFile } from '../../git/summary.ts';
import type { Detail } from '../api.ts';
import { sessionApi, usePoll } from './client.ts';
import { FollowUp } from './follow-up.tsx';
import { Await, count, Empty } from './parts.tsx';
import { Patch } from './patch.tsx';

/** Later files start closed, to keep the page light. */
const [OPEN_FILES, OPEN_LINES] = [15, 2000];
const OMITTED = {
  binary: 'A binary file.',
  large: 'Too large to show here. Use samocode diff.',
  untracked: 'A new file that is not committed yet.',
};

const Counts = ({ added, removed }: Pick<ChangedFile, 'added' | 'removed'>) => (
  <span class="counts end">
    <ins>+{added}</ins> <del>−{removed}</del>
  </span>
);

function FileDiff({ detail, file, startsOpen }: { detail: Detail; file: ChangedFile; startsOpen: boolean }) {
  const [open, setOpen] = useState(startsOpen);
  return (
    <details class="card flush file" open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <span class="path">{file.path}</span>
        {file.added + file.removed > 0 && <Counts {...file} />}
      </summary>
      {open &&
        (file.omitted ? (
          <footer class="muted">{OMITTED[file.omitted]}</footer>
        ) : (
          <Patch session={detail} file={file} />
        ))}
    </details>
  );
}

function Files({ diff, detail }: { diff: BranchDiff | null; detail: Detail }) {
  if (!diff) return <Empty title="No diff">This session has no base commit to compare with.</Empty>;
  const { files, cut } = diff;
  if (files.length === 0) return <Empty title="No changes yet">The code is as it was when the session began.</Empty>;
  const startsOpen = (index: number) =>
    index < OPEN_FILES &&
    files.slice(0, index).reduce((lines, { patch }) => lines + patch.split('\n').length, 0) < OPEN_LINES;
  const sum = (key: 'added' | 'removed') => files.reduce((total, file) => total + file[key], 0);
  return (
    <div class="stack">
      <p class="line muted">
        <span>
          {cut && 'The first '}
          {count(files.length, 'file')} changed since <code>{detail.base ?? 'the base'}</code>
        </span>
        <Counts added={sum('added')} removed={sum('removed')} />
      </p>
      <small>Press a line's number to comment on it.</small>
      {files.map((file, index) => (
        <FileDiff key={file.path} detail={detail} file={file} startsOpen={startsOpen(index)} />
      ))}
    </div>
  );
}

export function Diff({ detail }: { detail: Detail }) {
  const loaded = usePoll<BranchDiff | null>(sessionApi(detail, '/diff'), detail.status.workerPid ? 5000 : 30_000);
  return (
    <>
      <Await loaded={loaded}>{(diff) => <Files diff={diff} detail={detail} />}</Await>
      <FollowUp detail={detail} />
    </>
  );
}
