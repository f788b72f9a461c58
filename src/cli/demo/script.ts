// What the scripted agent does in each phase.
import fs from 'node:fs';
import { quote } from '../../base/markdown.ts';
import { oneLine } from '../../base/text.ts';
import type { AgentTools, Handover } from './agent-tools.ts';
import { NEW_TEST_FILE, newSplit, newTest, type Rule, RULES, SESSION } from './sample.ts';

const QUESTION = 'Who pays the leftover cents?';

const moveTo = (phase: string, did: string): Handover => ({
  did,
  next: `Start on ${phase}`,
  signal: { status: 'continue', phase },
});

const lastAnswer = (agent: AgentTools) => agent.questions().findLast(({ text }) => text.startsWith(QUESTION))?.answer;

function chosenRule(agent: AgentTools): Rule | undefined {
  const answer = lastAnswer(agent);
  return Object.entries(RULES).find(([letter]) => letter === answer)?.[1];
}

async function ask(agent: AgentTools): Promise<Handover> {
  await agent.show('Read: split.js');
  const ownWords = lastAnswer(agent);
  const details = ownWords
    ? [`A real agent would act on "${oneLine(ownWords, 60)}". This script knows only A and B.`]
    : ['$10.01 between three people is $3.33 each, with two cents left over.'];
  const options = Object.values(RULES).map(({ text }) => text);
  await agent.ask({ title: QUESTION, details, options }, 'A - shares differ by a cent at most');
  return { did: 'Asked who pays', next: 'Read the answer', signal: { status: 'waiting', for: 'qa_answers' } };
}

async function plan(agent: AgentTools): Promise<Handover> {
  const rule = chosenRule(agent);
  if (!rule) return ask(agent);
  const comments = agent.questions().filter((question) => !question.text.startsWith(QUESTION));
  const comment = comments.at(-1)?.answer;
  const revision = comment
    ? `You sent the plan back:\n${quote(comment)}\n\nA real agent would rework it. This script can only offer the same steps again.\n\n`
    : '';
  await agent.document(
    `plan-${SESSION}${comment ? `-${comments.length + 1}` : ''}`,
    `# Plan: lose no cent

${revision}split.js rounds every share down and drops the remainder. The shares must add up to the bill.
Leftover cents: ${rule.text}.

- [ ] Test first, in ${NEW_TEST_FILE}: split(1001, 3) is ${rule.shares}
- [ ] Hand out the remainder in split.js

## Acceptance
- \`node --test ${NEW_TEST_FILE}\`
`,
  );
  return { did: 'Wrote the plan', next: 'Wait for approval', signal: { status: 'waiting', for: 'plan_approval' } };
}

async function implementation(agent: AgentTools): Promise<Handover> {
  const rule = chosenRule(agent)!;
  if (fs.existsSync(NEW_TEST_FILE) && agent.prompt.includes('## Feedback from the worker')) {
    await agent.show('The worker says that an old test fails. I dropped the guard.');
    await agent.write('split.js', newSplit(rule, { guarded: true }));
    await agent.run('node', '--test');
    await agent.commit('Refuse a bill with nobody to pay again');
    return moveTo('testing', 'Put back the guard that the rewrite had dropped');
  }
  await agent.write(NEW_TEST_FILE, newTest(rule));
  await agent.write('split.js', newSplit(rule, { guarded: false }));
  // The shortcut that the worker is about to catch: only the new test is run.
  await agent.run('node', '--test', NEW_TEST_FILE);
  await agent.commit('Hand out the leftover cents');
  agent.tickPlan();
  await agent.show('All done, and the tests pass!');
  return moveTo('testing', 'Handed out the leftover cents; the tests pass');
}

async function testing(agent: AgentTools): Promise<Handover> {
  if (!(await agent.run('node', '--test'))) return moveTo('implementation', 'The suite fails');
  await agent.run('git', 'diff', 'main');
  const summary = `No cent is lost: split(1001, 3) is now ${chosenRule(agent)!.shares}.`;
  await agent.document(`summary-${SESSION}`, `# Lose no cent when splitting a bill\n\n${summary}\n`);
  return { did: 'Tested and reviewed the change', next: 'Nothing', signal: { status: 'done', summary } };
}

/** A session is in planning only once its plan has been offered, so that phase is played if the plan is sent back. */
export const SCRIPT: Record<string, (agent: AgentTools) => Promise<Handover>> = {
  investigation: plan,
  planning: plan,
  implementation,
  testing,
};
