import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { alive, edit, type Project, project, read, tempFolder, until } from '../support/project.ts';
import { ask, DOCUMENT, next, plan, QUESTION, type Step, STOP } from '../support/steps.ts';
import { HAS_TMUX, terminal } from '../support/terminal.ts';

if (!HAS_TMUX) process.stderr.write('Skipped the terminal tests: tmux is not installed.\n');

const RUN = 'samocode run --session task --task "Add the feature"';
const STATUS_LINES = /›|[⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏]/;
const HOLD = 'until [ -e "$D/go" ]; do sleep 0.05; done';
const TO_PLANNING = [next('requirements'), next('planning')];

const sane = (code: number) => ({ code, damage: [] });
const held = (step: Step): Step => ({ ...step, sh: `${HOLD}; ${step.sh ?? ''}` });
const release = (p: Project) => fs.writeFileSync(`${p.agent}/go`, '');
const answers = async (p: Project) =>
  ((await p.status()).questions as { answer: string | null }[]).map(({ answer }) => answer);
const working = (command: string): Step => ({
  events: [{ type: 'assistant', message: { content: [{ type: 'tool_use', name: 'Bash', input: { command } }] } }],
  hang: 'before',
});

async function started(steps: Step[], command = RUN, size?: { columns?: number; rows?: number }) {
  const p = project({ steps });
  const term = await terminal(p, size);
  term.run(command);
  return { p, term };
}

describe.skipIf(!HAS_TMUX)('the live status', () => {
  test.each([
    [100, 'investigation › [requirements] › planning › implementation › testing › quality › done'],
    [80, 'investigation›[requirements]›planning›implementation›testing›quality›done'],
    [50, '● [requirements] ○ ○ ○ ○ ○'],
  ])('at %i columns shows phase, iteration, time, cost and action, and leaves no debris', async (columns, track) => {
    const steps = [{ ...next('requirements'), cost: 0.42 }, working(`npm test ${'界'.repeat(200)}`)];
    const { p, term } = await started(steps, RUN, { columns, rows: 8 });
    await term.shows('npm test');
    term.press('Enter', 'typed', 'Enter', 'Enter');
    await p.cli(['note', 'task', 'Use bcrypt']);
    const screen = await term.shows(/Note: Use bcrypt\n.*\n. #2 · [\d.]+s · \$0\.42 · Bash: npm test.*$/);
    expect(screen.split('\n').at(-2)).toBe(track);

    await p.cli(['stop', 'task', '--now']);
    expect(await term.ended()).toEqual(sane(130));
    expect(term.screen()).not.toMatch(/\[requirements\]|#2 ·|typed/);
  });

  test('is drawn in colour, unless NO_COLOR is set', async () => {
    const colours = async (command: string) => {
      const { p, term } = await started([held(ask())], command);
      await term.shows('[investigation]');
      release(p);
      await term.shows('Something else');
      await until('the output to be copied', () => term.written().includes('Something else'));
      return term
        .written()
        .split('\x1b[')
        .filter((rest) => /^[\d;]*m/.test(rest)).length;
    };
    expect(await colours(RUN)).toBeGreaterThan(0);
    expect(await colours(`NO_COLOR=1 ${RUN}`)).toBe(0);
  });

  test('keeps off the terminal while the run is a background job', async () => {
    const p = project({ steps: [held(ask()), working('npm test')] });
    const term = await terminal(p);
    term.type(`${RUN} &`);
    await term.shows('[1] investigation');
    release(p);
    expect(await term.shows('Waiting here for the answer.')).not.toMatch(STATUS_LINES);
    await p.cli(['answer', 'task', 'Q1=A']);
    await term.shows('[2] investigation');
    await p.cli(['stop', 'task', '--now']);
    await term.shows('Continue with');
    expect(term.written()).not.toMatch(STATUS_LINES);
  });
});

describe.skipIf(!HAS_TMUX)("an agent's text", () => {
  test('cannot put control sequences on the terminal', async () => {
    const wild = (word: string) => `${word}\x1b]2;retitled\x07\x1b[2J\x9b41m\u202e`;
    const question = `### Q1: ${wild('Title')}\n${wild('Detail')}\nA) ${wild('Option')}\nB) No\n**Suggestion:** A - ${wild('Reason')}\n**Answer:** _waiting_\n`;
    const acting = { ...working(wild('Action')), signal: { status: 'blocked', reason: wild('Blocked') } };
    const steps = [next('requirements'), ask(question), next('planning'), plan(wild('Plan')), acting];
    const { p, term } = await started(steps);
    await term.shows(/Title.*Detail.*Option.*Reason.*Something else/s);
    term.press('Enter');
    await term.shows(/Plan.*C\) Abort/s);
    term.press('Enter');
    await term.shows('Bash: Action');
    process.kill(p.calls().at(-1)!.pid);

    expect(await term.ended()).toEqual(sane(4));
    await until('the output to be copied', () => term.written().includes('Blocked: Blocked'));
    for (const sequence of ['\x1b]2', '\x07', '\x1b[2J', '\x9b', '\u202e']) {
      expect(term.written()).not.toContain(sequence);
    }
    expect(term.variable('pane_title')).not.toBe('retitled');
  });
});

describe.skipIf(!HAS_TMUX)('asking in place', () => {
  test('a waiting run takes the suggestion, an arrow-key choice and free text', async () => {
    const questions = [QUESTION.replace('A - safer', 'B - simpler'), QUESTION, QUESTION];
    const text = questions.map((question, index) => question.replace('Q1', `Q${index + 1}`)).join('\n');
    const { p, term } = await started([ask(`${text}\n### Q4: Which port?\n**Answer:** _waiting_\n`), STOP]);
    await term.shows('● B) localStorage (suggested: simpler)');
    term.press('Enter');
    await term.shows(/Q2.*● A\)/s);
    term.press('Down', 'Enter');
    await term.shows(/Q3.*● A\)/s);
    term.press('Up', 'Enter');
    await term.shows('Your answer');
    term.press('C-z');
    term.type('In the café');
    await term.shows('Which port?');
    term.press('Enter');
    await term.shows('Type something');
    term.type('8080');

    expect(await term.ended()).toEqual(sane(4));
    expect(await answers(p)).toEqual(['B', 'B', 'In the café', '8080']);
    expect(p.calls()[1]!.prompt).toContain('In the café');
  });

  test('the plan is shown before approval, and Revise asks for a comment', async () => {
    const { p, term } = await started([...TO_PLANNING, plan(), plan('- [ ] Add a migration\n'), STOP]);
    await term.shows(/- \[ \] Write feature\.txt.*Approve the plan\?.*C\) Abort/s);
    term.press('Down', 'Enter');
    await term.shows('What should change?');
    term.type('It needs a migration');
    await term.shows(/- \[ \] Add a migration.*● A\) Approve/s);
    term.press('Enter');

    expect(await term.ended()).toEqual(sane(4));
    expect(p.calls()[3]!.prompt).toContain('It needs a migration');
    expect(p.phases().slice(2)).toEqual(['planning', 'planning', 'implementation']);
  });

  test('a bare answer asks too, and a question taller than the screen is shown once', async () => {
    const details = Array.from({ length: 30 }, (_, index) => `Detail ${index}.`).join('\n');
    const p = project({ steps: [ask(QUESTION.replace('\nA)', `\n${details}\nA)`))] });
    await p.run('--task', 'Add the feature');
    const term = await terminal(p, { rows: 16 });
    term.run('samocode answer');
    await term.shows('Something else');
    term.press('Down', 'Enter');

    expect(await term.ended()).toEqual(sane(0));
    expect(term.screen().match(/Detail \d+\./g)).toEqual(details.split('\n'));
    expect(term.screen()).toContain('Continue with: samocode run');
    expect(await answers(p)).toEqual(['B']);
  });

  test.each([
    ['a command', (p: Project) => p.cli(['answer', 'task', 'Q1=B'])],
    ['an editor', async (p: Project) => edit(`${p.dir()}/_qa.md`, (text) => text.replace('_waiting_', 'B'))],
  ])('an answer from %s dismisses the prompt', async (_, answer) => {
    const { p, term } = await started([ask(), held(STOP)]);
    await term.shows('Something else');
    await answer(p);
    const screen = await term.shows(/Q1 answered \(\w+\): localStorage.*#2/s);
    expect(screen).not.toContain('Something else');
    release(p);

    expect(await term.ended()).toEqual(sane(4));
    expect(term.screen()).not.toMatch(STATUS_LINES);
    expect(await answers(p)).toEqual(['B']);
  });

  test.each([
    ['answer a question', [held(ask())], 'Something else'],
    ['approve a plan', [...TO_PLANNING, held(plan())], 'C) Abort'],
  ])('keys pressed while the agent worked do not %s', async (_, steps, lastOption) => {
    const { p, term } = await started([...steps, STOP]);
    await term.shows(`#${steps.length} `);
    term.press('Enter', 'Enter', 'ok', 'Enter');
    release(p);
    await term.shows(lastOption);
    term.press('Down');
    await term.shows('● B)');

    expect(await answers(p)).toEqual([null]);
    expect(p.calls()).toHaveLength(steps.length);
  });
});

describe.skipIf(!HAS_TMUX)('stopping', () => {
  test.each(['C-c', 'C-d'])('%s at a prompt leaves the question for later', async (key) => {
    const { p, term } = await started([ask()]);
    await term.shows('Something else');
    term.press(key);
    expect(await term.ended()).toEqual(sane(130));
    expect(term.screen()).toContain('samocode run --session task');

    term.run('clear; samocode answer');
    await term.shows('Something else');
    term.press(key);
    expect(await term.ended()).toEqual(sane(130));
    expect(await answers(p)).toEqual([null]);
  });

  test('one Ctrl+C lets the iteration finish', async () => {
    const { p, term } = await started([held(next('requirements', DOCUMENT))]);
    await term.shows('#1 ');
    await until('the agent', () => p.calls().length);
    term.press('C-c');
    await term.shows('Finishing this iteration');
    release(p);

    expect(await term.ended()).toEqual(sane(130));
    expect(await p.status()).toMatchObject({ state: 'stopped', phase: 'requirements', iteration: 1 });
    expect(term.screen()).not.toMatch(STATUS_LINES);
  });

  test('a second Ctrl+C stops the agent at once', async () => {
    const { p, term } = await started([working('npm test')]);
    await term.shows('Bash: npm test');
    term.press('C-c');
    await term.shows('Press Ctrl+C again');
    term.press('C-c');

    expect(await term.ended()).toEqual(sane(130));
    expect(alive(p.calls()[0]!.pid)).toBe(false);
    expect(term.screen()).not.toMatch(STATUS_LINES);
  });

  test.each([
    ['while the agent works', working('npm test'), 'Bash: npm test'],
    ['at a prompt', ask(), 'Something else'],
  ])('closing the terminal %s is a stop and no crash', async (_, step, sign) => {
    const { p, term } = await started([step], `${RUN} 2> errors`);
    await term.shows(sign);
    term.close();

    await until('the worker to end', () => !alive(p.calls()[0]!.ppid));
    expect(alive(p.calls()[0]!.pid)).toBe(false);
    expect(await p.status()).toMatchObject({ state: 'stopped' });
    expect(read(p.root, 'errors')).not.toMatch(/Error|Assertion/);
  });
});

describe.skipIf(!HAS_TMUX)('the demo', () => {
  async function demo() {
    const tmp = tempFolder();
    const { term } = await started([], `TMPDIR=${tmp} samocode demo`);
    await term.shows(/The agent here is scripted.*Something else/s);
    return { term, tmp };
  }

  test('follows the answer that was given, and offers a plan again after Revise', async () => {
    const { term, tmp } = await demo();
    term.press('Up', 'Enter');
    await term.shows('Your answer');
    term.type('The richest');
    await term.shows(/would act on "The richest".*Something else/s);
    term.press('Down', 'Enter');
    await term.shows('C) Abort');
    term.press('Down', 'Enter');
    await term.shows('What should change?');
    term.type('More tests');
    await term.shows(/> More tests.*● A\) Approve/s);
    term.press('Enter');

    expect(await term.ended()).toEqual(sane(0));
    expect(term.screen()).toMatch(/\[335, 333, 333\]\.\nVerified.*approved by a person, in a terminal/s);
    const worktrees = `${tmp}/${fs.readdirSync(tmp)[0]}/bills.samocode/worktrees`;
    expect(read(worktrees, fs.readdirSync(worktrees)[0]!, 'split.js')).toContain('i === 0 ? leftover : 0');
  });

  test('ends at Abort with no code written', async () => {
    const { term } = await demo();
    term.press('Enter');
    await term.shows('C) Abort');
    term.press('Up', 'Enter');

    expect(await term.ended()).toEqual(sane(0));
    expect(term.screen()).toMatch(/abort.*starts afresh.*run --task/is);
    expect(term.screen()).not.toContain('implementation (command)');
  });
});
