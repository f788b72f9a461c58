import { useState } from 'preact/hooks';
import type { Asks, SessionRef } from '../api.ts';
import { post, sessionApi, useAction } from './client.ts';
import { DocumentText } from './documents.tsx';
import { Markdown } from './markdown.tsx';
import { bind, Form, Problem } from './parts.tsx';
import { useDraft } from './store.ts';

const OUTCOMES = {
  approve: 'Plan approved.',
  revise: 'The plan goes back with your comment.',
  abort: 'Plan aborted.',
};

export function Approval({ approval, session }: { approval: NonNullable<Asks['approval']>; session: SessionRef }) {
  const { question, plan, planProblem } = approval;
  const [comment, setComment] = useDraft(sessionApi(session, '/approval'), '');
  // A refresh can swap the plan under the reader, whose click must not approve a text that they have not seen.
  const [seenKey, setSeenKey] = useState(question.key);
  const changed = seenKey !== question.key;
  const { busy, error, run } = useAction();

  const decide = (decision: keyof typeof OUTCOMES) =>
    run(async () => {
      const body = { key: question.key, decision, ...(decision === 'revise' && { comment }) };
      await post(sessionApi(session, '/approval'), body);
      setComment('');
      return OUTCOMES[decision];
    });

  return (
    <Form class="stack" onSend={() => decide('revise')}>
      <p class="prompt">
        <span class="muted">{question.id}</span> Approve this plan?
      </p>
      {plan && (
        <div class="plan" role="region" aria-label="The plan" tabIndex={0}>
          <DocumentText document={plan} session={session} />
        </div>
      )}
      <Problem text={planProblem} />
      <div class="muted">
        <Markdown text={question.text.split('\n').slice(1).join('\n')} session={session} />
      </div>
      {changed && (
        <p class="notice attention" role="alert">
          The plan changed while this page was open.{' '}
          <button type="button" class="quiet" onClick={() => setSeenKey(question.key)}>
            I have read the new one
          </button>
        </p>
      )}
      <textarea
        rows={1}
        aria-label="What should change in the plan"
        placeholder="To revise, say what should change"
        {...bind(comment, setComment)}
      />
      <Problem text={error} />
      <div class="buttons">
        <button
          type="button"
          class={comment.trim() ? '' : 'primary'}
          disabled={changed}
          aria-disabled={busy || changed}
          onClick={() => (!comment.trim() || confirm('Approve the plan and drop your comment?')) && decide('approve')}
        >
          Approve
        </button>
        <button class={comment.trim() ? 'primary' : ''} aria-disabled={busy}>
          Revise
        </button>
        <button
          type="button"
          class="danger end"
          aria-disabled={busy}
          onClick={() => confirm('Abort this plan? The session stops until you resume it.') && decide('abort')}
        >
          Abort
        </button>
      </div>
    </Form>
  );
}
