import { oneLine } from '../base/text.ts';
import { shellCommand } from '../process/shell.ts';
import { type Adviser, endingWithoutResult } from './classify.ts';
import { type Provider, wholePrompt } from './provider.ts';

const adviser: Adviser = {
  name: 'command',
  commandKey: 'SAMOCODE_COMMAND',
  install: 'Set SAMOCODE_COMMAND to a program that takes the prompt on stdin.',
  login: () => 'Log in to the program in SAMOCODE_COMMAND.',
};

/** Any program that takes the prompt on stdin. Its output is prose, and its exit code is its result. */
export const command: Provider = {
  ...adviser,
  priced: false,
  countsTokens: false,
  needs: () => ({ hosts: [], state: [] }),
  launch: ({ settings, prompt }) => ({
    ...shellCommand(settings.agents.command.program),
    env: {},
    stdin: wholePrompt(prompt),
    files: {},
  }),
  reader() {
    let lastLine = '';
    return {
      line(line) {
        const action = oneLine(line, 400);
        lastLine = action || lastLine;
        return { action };
      },
      finish: (exit, stderrTail, now) => ({
        ending: endingWithoutResult(exit, { output: `${lastLine}\n${stderrTail}` }, adviser, now),
        usage: { costUsd: null, inputTokens: 0, outputTokens: 0 },
        denied: [],
      }),
    };
  },
};
