// Claude's Stop hook: one reminder if it is about to end without a valid signal. Exit code 2 sends it back to work.
import { text } from 'node:stream/consumers';
import { readSignal } from '../session/signal.ts';

const file = process.argv[2] ?? '';
const { problem } = readSignal(file);

if (problem && !/"stop_hook_active"\s*:\s*true/.test(await text(process.stdin))) {
  process.stderr.write(
    `${problem} Before you end, update _overview.md and write your signal to ${file}, as "Signal" in your instructions describes.\n`,
  );
  process.exitCode = 2;
}
