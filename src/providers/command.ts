import { oneLine } from '../base/text.ts';
import { shellCommand } from '../process/shell.ts';
import { endingWithoutResult } from './classify.ts';
import { type Provider, wholePrompt } from './provider.ts';

/** Any program that takes the prompt on stdin. Its output is prose, and its exit code is its result. */
export const command: Provider = {
  priced: false,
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
        ending: endingWithoutResult(exit, `${lastLine}\n${stderrTail}`, 'command', now),
        usage: { costUsd: null, inputTokens: 0, outputTokens: 0 },
        denied: [],
      }),
    };
  },
};
