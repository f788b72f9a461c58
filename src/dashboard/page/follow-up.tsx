// One more change: a few words and the comments on the diff's lines, kept in the browser until they are sent.
import type { Detail, LineComment, SessionRef } from '../api.ts';
import { post, sessionApi, useAction } from './client.ts';
import { bind, count, Form, Problem } from './parts.tsx';
import { toast, useKept } from './store.ts';

const NONE: LineComment[] = [];

export const useComments = (session: SessionRef) => useKept(sessionApi(session, '/comments'), NONE);

export function FollowUp({ detail }: { detail: Detail }) {
  const [all, setComments] = useComments(detail);
  const [text, setText] = useKept(sessionApi(detail, '/follow-up'), '');
  const { busy, error, run } = useAction();
  const comments = all.filter((comment) => comment.text.trim());
  const merged = detail.status.pullRequest?.state === 'merged';
  const possible = detail.takesFollowUp && !merged;
  if (!possible && comments.length === 0) return null;

  const send = () =>
    run(async () => {
      const response = await post(sessionApi(detail, '/follow-up'), { text, comments });
      const { problem } = (await response.json()) as { problem: string | null };
      setComments(null);
      setText(null);
      if (!problem) return 'The follow-up has started.';
      return toast.set({ text: `The follow-up is recorded, but could not start: ${problem}`, bad: true });
    });
  return (
    <Form class={comments.length ? 'card stack' : 'stack'} onSend={send}>
      {comments.length > 0 && (
        <>
          <h2>{count(comments.length, 'comment')}, not sent yet</h2>
          <ul class="comments">
            {comments.map((comment) => (
              <li>
                <span class="lines">
                  <code title={comment.code}>
                    {comment.path}:{comment.line}
                  </code>{' '}
                  {comment.text}
                </span>
                <button
                  type="button"
                  class="quiet end"
                  onClick={() => setComments(all.filter((other) => other !== comment))}
                >
                  Remove
                </button>
              </li>
            ))}
          </ul>
        </>
      )}
      {possible ? (
        <div class="composer wraps">
          <textarea
            rows={1}
            aria-label="One more change"
            placeholder={comments.length ? 'Anything else?' : 'Ask for one more change'}
            {...bind(text, (typed) => setText(typed || null))}
          />
          <button class={comments.length || text ? 'primary' : undefined} aria-disabled={busy}>
            Send follow-up
          </button>
        </div>
      ) : (
        <p class="muted">
          {merged
            ? 'The pull request is merged, so more work needs a new task.'
            : 'Send them once the session is done.'}
        </p>
      )}
      <Problem text={error} />
    </Form>
  );
}
