// Prints the table in docs/benchmarks.md. Linux only. `npm run bench -- flood commands` runs some of it.
import os from 'node:os';
import { answers, dashboard } from './people.ts';
import { commands } from './commands.ts';
import { confinement } from './confinement.ts';
import { flood, longSession, realClaude, standIn } from './loop.ts';
import { chaos, runners } from './machines.ts';
import { sandbox } from './sandbox.ts';
import { idleServe, refill, twentyAtOnce } from './scale.ts';

const BENCHMARKS = {
  standIn,
  realClaude,
  longSession,
  flood,
  commands,
  twentyAtOnce,
  refill,
  idleServe,
  dashboard,
  answers,
  confinement,
  runners,
  chaos,
};
const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !(name in BENCHMARKS));
if (unknown) throw new Error(`There is no benchmark ${unknown}. Use: ${Object.keys(BENCHMARKS).join(', ')}.`);

console.log(`Node ${process.versions.node}, ${os.availableParallelism()} cores, ${os.cpus()[0]?.model}\n`);
console.log('| Measured | Result | Target |\n|---|---|---|');
for (const [name, benchmark] of Object.entries(BENCHMARKS)) {
  if (wanted.length && !wanted.includes(name)) continue;
  const box = sandbox();
  const rows = await benchmark(box).finally(box.remove);
  for (const { what, result, target, met } of rows) {
    console.log(`| ${what} | ${result} | ${target}${met ? '' : ' (missed)'} |`);
  }
}
