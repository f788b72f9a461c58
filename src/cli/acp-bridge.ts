// A program of its own, which the worker starts in place of an agent that speaks the Agent Client Protocol:
//   acp-bridge.js [options] -- PROGRAM ARGS… < PROMPT
import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { converse } from '../providers/acp/bridge.ts';

const list = { type: 'string', multiple: true } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    model: { type: 'string' },
    folder: list,
    writable: list,
    protect: list,
    'no-prompt': { type: 'boolean' },
  },
});

const [cancel, quit] = [new AbortController(), new AbortController()];
process.on('SIGINT', () => cancel.abort());
process.on('SIGTERM', () => quit.abort());

await converse({
  file: positionals[0]!,
  args: positionals.slice(1),
  prompt: values['no-prompt'] ? undefined : await text(process.stdin),
  model: values.model,
  folders: values.folder ?? [],
  writable: values.writable ?? [],
  protectedFiles: values.protect ?? [],
  cancel: cancel.signal,
  quit: quit.signal,
  report: (line) => process.stdout.write(`${JSON.stringify(line)}\n`),
});
process.stdout.write('', () => process.exit(0));
