// One file's changes, with a place for a comment under each line.
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { ChangedFile } from '../../git/summary.ts';
import type { LineComment, SessionRef } from '../api.ts';
import { useComments } from './follow-up.tsx';
import type { Piece } from './highlight.ts';
import { type Hunk, type Line, parseHunks } from './hunks.ts';
import { bind } from './parts.tsx';

const SIGNS = { added: '+', removed: '−', same: '' };

const placeOf = (path: string, { kind, code, before, after }: Line) => ({
  path,
  line: after ?? before!,
  removed: kind === 'removed',
  code,
});

/** A comment whose line has changed since is shown only in the list that is to be sent. */
const isOn = (comment: LineComment, path: string, { kind, code, before, after }: Line) =>
  comment.line === (after ?? before) &&
  comment.removed === (kind === 'removed') &&
  comment.path === path &&
  comment.code === code;

function useColours(path: string, hunks: Hunk[]) {
  const [colours, setColours] = useState<Map<Line, Piece[]>>();
  useEffect(() => {
    // Without it the diff is only plainer.
    import('./highlight.ts').then(({ highlight }) => setColours(highlight(path, hunks))).catch(() => {});
  }, [path, hunks]);
  return colours;
}

interface RowProps {
  path: string;
  line: Line;
  pieces?: Piece[];
  comment?: LineComment;
  /** Null removes the comment. */
  write: (line: Line, text: string | null) => void;
}

function CodeLine({ path, line, pieces, comment, write }: RowProps) {
  const box = useRef<HTMLTextAreaElement>(null);
  const [presses, setPresses] = useState(0);
  useLayoutEffect(() => {
    if (presses) box.current?.focus();
  }, [presses, Boolean(comment)]);
  const place = `${line.kind === 'removed' ? 'removed ' : ''}line ${line.after ?? line.before} of ${path}`;
  const begin = () => {
    write(line, comment?.text ?? '');
    setPresses(presses + 1);
  };
  return (
    <>
      <div class={`row ${line.kind}`}>
        <button type="button" class="numbers" aria-label={`Comment on ${place}`} onClick={begin}>
          <span>{line.before}</span>
          <span>{line.after}</span>
        </button>
        <span class="sign">{SIGNS[line.kind]}</span>
        <span>{pieces?.map(({ text, scope }) => (scope ? <span class={scope}>{text}</span> : text)) ?? line.code}</span>
      </div>
      {comment && (
        <div class="comment">
          <div class="composer">
            <textarea
              ref={box}
              rows={1}
              aria-label={`Your comment on ${place}`}
              placeholder="What should change here?"
              {...bind(comment.text, (text) => write(line, text))}
            />
            <button type="button" class="quiet" onClick={() => write(line, null)}>
              Remove
            </button>
          </div>
        </div>
      )}
    </>
  );
}

/** There may be thousands, and the page is drawn again at each key press. Preact skips an element that it has seen. */
const Row = (props: RowProps) => useMemo(() => <CodeLine {...props} />, Object.values(props));

export function Patch({ session, file: { path, patch } }: { session: SessionRef; file: ChangedFile }) {
  const hunks = useMemo(() => parseHunks(patch), [patch]);
  const colours = useColours(path, hunks);
  const [comments, setComments] = useComments(session);
  const latest = useRef(comments);
  latest.current = comments;
  const write = useMemo<RowProps['write']>(
    () => (line, text) => {
      const others = latest.current.filter((comment) => !isOn(comment, path, line));
      const next = text === null ? others : [...others, { ...placeOf(path, line), text }];
      setComments(next.toSorted((a, b) => a.path.localeCompare(b.path) || a.line - b.line));
    },
    [path],
  );
  return (
    <div class="patch">
      {hunks.map(({ title, lines }) => (
        <>
          <p class="hunk">{title}</p>
          {lines.map((line) => (
            <Row
              path={path}
              line={line}
              pieces={colours?.get(line)}
              comment={comments.find((comment) => isOn(comment, path, line))}
              write={write}
            />
          ))}
        </>
      ))}
    </div>
  );
}
