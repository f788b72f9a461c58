// The stand-in agent: reads its prompt, commits a line, notes it, signals, and reports as Claude would.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';

const {
  SAMOCODE_SESSION_DIR: session,
  SAMOCODE_PHASE: phase,
  BENCH_LAUNCHES,
  BENCH_FLOOD_MB,
  BENCH_FINISH,
} = process.env;
const write = async (text) => process.stdout.write(text) || once(process.stdout, 'drain');
const event = (type, fields) => `${JSON.stringify({ type, ...fields })}\n`;

fs.appendFileSync(
  BENCH_LAUNCHES,
  `${JSON.stringify({ at: performance.timeOrigin, session, phase, worker: process.ppid })}\n`,
);
fs.readFileSync(0);
fs.writeFileSync('feature.txt', `${process.pid} ${Date.now()}\n`);
execFileSync('git', ['commit', '--quiet', '--all', '--message', 'Work']);
fs.appendFileSync(`${session}/_overview.md`, '- [000 @ 01-08 10:00] Changed feature.txt and committed it\n');

if (BENCH_FLOOD_MB) {
  const text = (bytes) => ({ message: { content: [{ type: 'text', text: 'x'.repeat(bytes) }] } });
  await write(event('assistant', text(50 * 2 ** 20)));
  const pair = event('user', text(2 ** 16)) + event('assistant', text(2 ** 16));
  for (let sent = 0; sent < (BENCH_FLOOD_MB - 50) * 2 ** 20; sent += pair.length) await write(pair);
}

const finishing = phase === 'testing' ? { status: 'done', summary: 'Done' } : { status: 'continue', phase: 'testing' };
fs.writeFileSync(`${session}/_signal.json`, JSON.stringify(BENCH_FINISH ? finishing : { status: 'continue' }));
await write(event('result', { is_error: false, total_cost_usd: 0.01 }));
