import { expect, test } from 'vitest';
import { approvalDecision } from '../../../src/session/formats/approval.ts';
import { parseQuestions } from '../../../src/session/formats/qa-md.ts';

const ANSWERS = {
  approve: `A | a) | (A) | **A** | Option A | A) Approve | A - fine | A, thanks | y | Yes. | yes please | Approved! | I approve
    | approve the plan | go ahead | Yes, go ahead and implement it | looks good, thanks | Looks good to me! | LGTM 🚀 | 👍 | 👍🏽👍
    | ✔️ | +1 | OK, let’s do it | ship it | sounds great | That's fine | sure | proceed | no objections | "yes" | Да | ＯＫ`,
  abort: `C | c. | C) Abort | C - too risky | C: we don't need it | C because it is too big | stop | STOP! | cancel | Abort.
    | please cancel this | stop it now | no, stop | abort - too risky | Cancel. It is not needed any more | never mind | 🛑`,
  revise: `B | B - looks good | no | thanks | Revise: yes | Revise: stop | yes, but use bcrypt | ok if the tests stay | yes?
    | don't approve | not approved | not ok | looks good except step 2 | yes and add a test | A - but use bcrypt | A good start
    | approve after adding docs | A cookie would do | stop using X and use Y | stop, use Redis instead | cancel the second step
    | don't stop | C++ is better | C-style casts are out | C is faster | C - unless it can be smaller | go with Redis | 👎
    | 👍 but smaller | yes no | A or C | use Go | no good | good, stop | `,
};

test.each(Object.entries(ANSWERS))('what means %s', (decision, list) => {
  const answers = list.split('|').map((answer) => answer.trim());
  expect(answers.filter((answer) => approvalDecision(answer) !== decision)).toEqual([]);
});

test('a condition is seen however far down it is', () => {
  expect(approvalDecision(`yes${' '.repeat(5000)}\nbut smaller`)).toBe('revise');
});

test.each([
  ['go ahead', true],
  ['C - too risky', true],
  ['yes, but use bcrypt', true],
  ['Thanks!', false],
  ['Yes means that the table is dropped.', false],
])('%j further down under the placeholder is an answer: %s', (text, counts) => {
  const { questions } = parseQuestions(
    `### Q1: Approve?\nA) Approve\nB) Revise\nC) Abort\n**Answer:** _waiting_\n\n${text}\n`,
  );
  expect(questions[0]!.answer).toBe(counts ? text : null);
});
