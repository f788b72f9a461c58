// The demo's repository, and the code that its scripted agent writes there.

export const SESSION = 'lost-cents';
export const TASK = 'Splitting a bill loses cents: $10.01 between three comes to $9.99.';

const SPLIT_COMMENT = "/** Each person's share of a bill, in cents. */";
const GUARD = "  if (people < 1) throw new RangeError('Somebody has to pay.');\n";
const TEST_IMPORTS = `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { split } from '../split.js';
`;

export const SAMPLE_FILES = {
  '.samocode': 'CHECK_TEST=node --test\n',
  'package.json': '{ "name": "bills", "private": true, "type": "module" }\n',
  'split.js': `${SPLIT_COMMENT}
export function split(cents, people) {
${GUARD}  return Array(people).fill(Math.floor(cents / people));
}
`,
  'test/split.test.js': `${TEST_IMPORTS}
test('shares an even bill equally', () => assert.deepEqual(split(900, 3), [300, 300, 300]));
test('refuses a bill with nobody to pay', () => assert.throws(() => split(900, 0), RangeError));
`,
};

export interface Rule {
  text: string;
  /** What person `i` pays on top of the even share. */
  extra: string;
  /** The shares of 1001 cents between three. */
  shares: string;
}

/** The answers to the demo's question, by letter. */
export const RULES: Record<string, Rule> = {
  A: { text: 'One cent each, until none is left', extra: '(i < leftover ? 1 : 0)', shares: '[334, 334, 333]' },
  B: { text: 'The first person pays them all', extra: '(i === 0 ? leftover : 0)', shares: '[335, 333, 333]' },
};

export const NEW_TEST_FILE = 'test/leftover.test.js';

export const newTest = ({ shares }: Rule) => `${TEST_IMPORTS}
test('loses no cent', () => assert.deepEqual(split(1001, 3), ${shares}));
`;

/** Without the guard, the new test passes and an old one fails. */
export const newSplit = ({ extra }: Rule, { guarded }: { guarded: boolean }) => `${SPLIT_COMMENT}
export function split(cents, people) {
${guarded ? GUARD : ''}  const share = Math.floor(cents / people);
  const leftover = cents % people;
  return Array.from({ length: people }, (_, i) => share + ${extra});
}
`;
