import * as z from 'zod';
import { oneLine } from '../base/text.ts';
import { effortFor } from '../config/settings.ts';
import type { Usage } from '../session/events.ts';
import { endingFor, endingWithoutResult, troubleIn, wasCutShort } from './classify.ts';
import { codexAccount, codexAdviser, codexNeeds } from './codex-account.ts';
import {
  type Launch,
  type LaunchRequest,
  parseJson,
  type Provider,
  type StreamReader,
  wholePrompt,
} from './provider.ts';

function launch(request: LaunchRequest): Launch {
  const { settings, model } = request;
  const effort = effortFor(settings, 'codex', request.phase);
  const confined = settings.permissions === 'workspace';
  // Confined, Codex can commit only if both the repository's and the worktree's git folder are added.
  const dirs = [request.sessionDir, ...request.sharedDirs, ...(confined ? request.gitDirs() : [])];
  return {
    file: settings.agents.codex.program,
    args: [
      'exec',
      '--json',
      '--ephemeral',
      '--skip-git-repo-check',
      ...(model ? ['-m', model] : []),
      ...(effort ? ['-c', `model_reasoning_effort="${effort}"`] : []),
      '-C',
      request.workdir,
      ...dirs.flatMap((dir) => ['--add-dir', dir]),
      ...(confined ? ['-s', 'workspace-write'] : ['--dangerously-bypass-approvals-and-sandbox']),
      '-',
    ],
    env: {},
    stdin: wholePrompt(request.prompt),
    files: {},
  };
}

const Item = z.object({
  id: z.string().optional(),
  command: z.string().optional(),
  text: z.string().optional(),
  status: z.string().optional(),
  changes: z.array(z.object({ path: z.string() })).optional(),
});
const Event = z.discriminatedUnion('type', [
  z.object({ type: z.enum(['item.started', 'item.completed']), item: Item }),
  z.object({
    type: z.literal('turn.completed'),
    usage: z.object({ input_tokens: z.number(), output_tokens: z.number() }).optional().catch(undefined),
  }),
  z.object({
    type: z.literal('turn.failed'),
    error: z.object({ message: z.string() }).catch({ message: 'the turn failed' }),
  }),
  z.object({ type: z.literal('error'), message: z.string() }),
]);

function describeItem({ command, changes, text }: z.infer<typeof Item>): string | undefined {
  if (command) return `Shell: ${command.replace(/^\S*sh -l?c (['"]?)(.*)\1$/s, '$2')}`;
  return changes ? `Edit: ${changes.map(({ path }) => path).join(', ')}` : text;
}

function reader(): StreamReader {
  const usage: Usage = { costUsd: null, inputTokens: 0, outputTokens: 0 };
  const denied: string[] = [];
  let turn: 'completed' | { failure: string } | undefined;
  let retrying: string | undefined;
  const running = new Set<string | undefined>();
  return {
    line(line) {
      const event = Event.safeParse(parseJson(line)).data;
      switch (event?.type) {
        case 'item.started':
        case 'item.completed': {
          const description = describeItem(event.item);
          const action = description && oneLine(description);
          if (action && event.item.status === 'declined' && denied.length < 20) denied.push(action);
          retrying = undefined;
          // Codex prints nothing between the start of a command and its end.
          if (event.type === 'item.completed') running.delete(event.item.id);
          else if (event.item.command) running.add(event.item.id);
          return { pulse: running.size ? 'command' : 'work', action };
        }
        case 'turn.completed':
          turn = 'completed';
          usage.inputTokens += event.usage?.input_tokens ?? 0;
          usage.outputTokens += event.usage?.output_tokens ?? 0;
          return { pulse: 'final' };
        case 'turn.failed':
          turn = { failure: event.error.message };
          return { pulse: 'final' };
        case 'error':
          // Offline, Codex reconnects for ever. Only the idle timer ends that, so it must not count as activity.
          retrying = event.message;
          return { pulse: 'noise', action: oneLine(event.message) };
        default:
          return {};
      }
    },

    finish(exit, stderrTail, now) {
      if (wasCutShort(exit)) turn = undefined;
      if (turn === 'completed') return { ending: { kind: 'finished' }, usage, denied };
      if (turn) return { ending: endingFor(troubleIn(turn.failure), turn.failure, codexAdviser, now), usage, denied };
      return { ending: endingWithoutResult(exit, { output: stderrTail, retrying }, codexAdviser, now), usage, denied };
    },
  };
}

export const codex: Provider = {
  ...codexAdviser,
  launch,
  reader,
  priced: false,
  countsTokens: true,
  account: codexAccount,
  needs: codexNeeds,
};
