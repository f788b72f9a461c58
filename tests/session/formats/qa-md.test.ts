import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseQuestions, withAnswer, withQuestion } from '../../../src/session/formats/qa-md.ts';
import { SEEDED } from '../../support/expect.ts';
import { QUESTION } from '../../support/steps.ts';

const first = (text: string) => parseQuestions(text).questions[0]!;
const answerOf = (line: string) => first(QUESTION.replace('**Answer:** _waiting_', line)).answer;

describe('an answer', () => {
  test.each([
    '**Answer:** B',
    '**Answer:** b)',
    '**Answer**: (b)',
    'answer:b.',
    '- **ANSWER:**   **B**  ',
    '**Answer: B**',
    '_Answer:_ option B',
    '**Answer:** localstorage',
    '**Answer:** B) localStorage',
    '**Answer:** _waiting_ B',
    '**Answer:** _waiting_B',
    '**Answer:**\nB',
    '**Answer:**\n\n  B\n\n---\n',
    '**Answer:** _waiting_\nB',
    '**Answer:** _waiting_\n\nb',
    '**Answer:** _waiting_\n**Answer:** B',
    '**Answer:** _B_',
    '**Answer:**\n- B',
    '**Answer:** B _waiting_',
  ])('%j is B', (line) => expect(answerOf(line)).toBe('B'));

  test.each([
    '**Answer:** _waiting_',
    '**Answer:**',
    'Answer: *Waiting*',
    '**Answer:** \\_waiting\\_',
    '**Answer:** waiting',
    '**Answer:** _pending_',
    '**Answer:** TBD',
    '**Answer:** _waiting for answer_',
    '**Answer:** <!-- your answer here -->',
    '**Answer:** [your answer]',
    '**Answer:** ____',
    '**Answer:**\n_waiting_',
    '',
    '**Answer:** _waiting_\n\nPlease answer above, then run again.',
    '**Answer:** _waiting_\n**Context:** see the dive',
    '**Answer:** _waiting_\n<!-- type here -->',
    '**Answer:** _waiting_\n\n## Round 2\nText',
    '**Answer:** _waiting_ <!-- a letter -->',
  ])('%j is open', (line) => expect(answerOf(line)).toBeNull());

  test.each([
    ['**Answer:** A, but rotate them', 'A, but rotate them'],
    ['**Answer:** A cookie', 'A cookie'],
    ['**Answer:** waiting for legal to say', 'waiting for legal to say'],
    ['**Answer:** Both:\n- one\n\n- two\n', 'Both:\n- one\n\n- two'],
    ['**Answer:**\n```sh\n### Q9: not one\n```', '```sh\n### Q9: not one\n```'],
  ])('%j is free text', (line, answer) => expect(answerOf(line)).toBe(answer));
});

test.each([
  QUESTION,
  '## q1. Where are tokens stored?\n- a) httpOnly cookie\n- b) localStorage\n- suggestion: a) safer\n- answer: _waiting_',
  '# Questions\n\n**Q1: Where are tokens stored?**\n\n**A)** httpOnly cookie\n**B)** localStorage\n\n**Suggestion**: **A** — safer\n\n**Answer**: _waiting_',
  '#### **Question 1:** Where are tokens stored?\n  A. httpOnly cookie\n  B. localStorage\nRecommended: A: safer\n',
])('a restyled question reads the same: %j', (text) => {
  expect(first(text)).toMatchObject({
    id: 'Q1',
    text: 'Where are tokens stored?',
    answer: null,
    suggestion: 'A',
    suggestionReason: 'safer',
    options: [
      { letter: 'A', text: 'httpOnly cookie' },
      { letter: 'B', text: 'localStorage' },
    ],
  });
});

test.each([
  ['A cookie would do', 'A cookie would do'],
  ['localStorage', 'B'],
  ['none', null],
  ['C - there is no C', null],
  ['e.g. a cookie', 'e.g. a cookie'],
  ['B because it is simple', 'B'],
])('the suggestion %j means %j', (written, meant) =>
  expect(first(QUESTION.replace('A - safer', written)).suggestion).toBe(meant),
);

test.each([
  [`${QUESTION}\n${QUESTION}`, 7, /both Q1/],
  [QUESTION.replace('_waiting_', 'A\n**Answer:** B'), 6, /two different answers/],
  ['### Which database?\n**Answer:** _waiting_', 2, /belongs to no question/],
])('what is ambiguous gets its line: %#', (text, line, message) => {
  expect(parseQuestions(text).problem).toEqual({ line, message: expect.stringMatching(message) });
});

test('a second round may start at Q1 again', () => {
  const { questions, problem } = parseQuestions(`${QUESTION.replace('_waiting_', 'A')}\n${QUESTION}`);
  expect([problem, questions.map(({ answer }) => answer)]).toEqual([undefined, ['A', null]]);
});

const TRICKY = fc.array(
  fc.constantFrom(
    '### Q7: fake',
    '**Answer:** A',
    '**Answer:** _waiting_',
    '```',
    '---',
    '> quoted',
    '',
    'plain é',
    'A) one',
    '# Title',
    'Q2: x',
  ),
  { maxLength: 8 },
);

test('any answer comes back as it was written, and changes no other question', () => {
  const file = `${QUESTION}\n${QUESTION.replace('Q1', 'Q2')}`;
  fc.assert(
    fc.property(TRICKY, (lines) => {
      const answer = ['My words', ...lines].join('\n').trim();
      const { questions, problem } = parseQuestions(withAnswer(file, first(file), answer));
      expect([problem, questions.map((question) => question.answer)]).toEqual([undefined, [answer, null]]);
    }),
    SEEDED,
  );
});

test("the worker's question is open after whatever an agent left in the file", () => {
  fc.assert(
    fc.property(TRICKY, (lines) => {
      const text = withQuestion(lines.join('\n'), 'Q99', {
        title: 'Approve?',
        details: ['- `true`'],
        options: ['Approve', 'Revise'],
      });
      expect(parseQuestions(text).questions.at(-1)).toMatchObject({ id: 'Q99', answer: null, suggestion: null });
    }),
    SEEDED,
  );
});
