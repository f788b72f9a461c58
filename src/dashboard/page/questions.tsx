import { useId } from 'preact/hooks';
import type { OpenQuestion, SessionRef } from '../api.ts';
import { post, sessionApi, useAction } from './client.ts';
import { Markdown } from './markdown.tsx';
import { bind, count, Form, Problem } from './parts.tsx';
import { useDraft } from './store.ts';

interface Reply {
  letter?: string;
  text?: string;
}

interface QuestionProps {
  question: OpenQuestion;
  session: SessionRef;
  reply: Reply;
  onReply: (reply: Reply) => void;
}

function QuestionField({ question, session, reply, onReply }: QuestionProps) {
  const { id, text, options, suggestion, suggestionReason } = question;
  const [title, ...details] = text.split('\n');
  const group = useId();
  const suggestsOption = options.some(({ letter }) => letter === suggestion);
  return (
    <fieldset class="question">
      <legend>
        <span class="muted">{id}</span> {title}
      </legend>
      {details.length > 0 && <Markdown text={details.join('\n')} session={session} />}
      {options.map(({ letter, text: label }) => (
        <label class="option" key={letter}>
          <input
            type="radio"
            name={group}
            checked={reply.letter === letter}
            onChange={() => onReply({ ...reply, letter })}
          />
          <span>
            {label}
            {letter === suggestion && <small>Suggested{suggestionReason && `: ${suggestionReason}`}</small>}
          </span>
        </label>
      ))}
      {suggestion && !suggestsOption && <p class="muted">Suggested: {suggestion}</p>}
      <textarea
        rows={1}
        aria-label={`Your own answer to ${id}`}
        placeholder={reply.letter ? 'Add a remark' : options.length ? 'Or answer in your own words' : 'Your answer'}
        {...bind(reply.text ?? '', (typed) => onReply({ ...reply, text: typed }))}
      />
      {reply.letter && (
        <button type="button" class="quiet" onClick={() => onReply({ text: reply.text })}>
          Clear choice
        </button>
      )}
    </fieldset>
  );
}

/** An option with a remark is free text, so it names the option in words. */
function answerOf({ options }: OpenQuestion, { letter, text = '' }: Reply = {}): string | undefined {
  const option = options.find((candidate) => candidate.letter === letter);
  if (!text.trim()) return option?.letter;
  return option ? `${option.letter}) ${option.text}. ${text.trim()}` : text;
}

export function Questions({ questions, session }: { questions: OpenQuestion[]; session: SessionRef }) {
  const [replies, setReplies] = useDraft<Record<string, Reply>>(sessionApi(session, '/answers'), {});
  const { busy, error, run } = useAction();
  const given = questions.flatMap((question) => {
    const answer = answerOf(question, replies[question.key]);
    return answer === undefined ? [] : [{ key: question.key, answer }];
  });
  const suggested = questions
    .filter(({ key, suggestion }) => suggestion && !given.some((answer) => answer.key === key))
    .map(({ key }) => ({ key, answer: null }));

  const send = (answers: { key: string; answer: string | null }[]) =>
    run(async () => {
      if (answers.length === 0) throw new Error('Choose an option or write an answer first.');
      await post(sessionApi(session, '/answers'), { answers });
      const left = questions.length - answers.length;
      return left ? `Answered. ${count(left, 'question')} to go.` : 'Answered.';
    });

  return (
    <Form class="stack" onSend={() => send(given)}>
      {questions.map((question) => (
        <QuestionField
          key={question.key}
          question={question}
          session={session}
          reply={replies[question.key] ?? {}}
          onReply={(reply) => setReplies({ ...replies, [question.key]: reply })}
        />
      ))}
      <Problem text={error} />
      <div class="buttons">
        <button class="primary" aria-disabled={busy}>
          {questions.length > 1 ? 'Send answers' : 'Send answer'}
        </button>
        {suggested.length > 0 && (
          <button type="button" aria-disabled={busy} onClick={() => send([...given, ...suggested])}>
            {given.length
              ? 'Send, with suggestions for the rest'
              : `Accept suggestion${suggested.length > 1 ? 's' : ''}`}
          </button>
        )}
      </div>
    </Form>
  );
}
