import fs from 'node:fs';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { lockHolder } from '../../src/process/lock.ts';
import { sessionFolders } from '../../src/project/find.ts';
import { Session } from '../../src/session/session.ts';
import { sessionStatus } from '../../src/session/status.ts';
import { alive, type Call, project, type ProjectOptions, until, writeFiles } from '../support/project.ts';
import { put, QUESTION, type Step } from '../support/steps.ts';

const signal = (fields: object) => `echo '${JSON.stringify(fields)}' > "$S/_signal.json"; exit`;

/** Shell for an item's agent. Whatever has not ended the launch goes on to commit a file and finish. */
export const ACT = {
  block: signal({ status: 'blocked', reason: 'Needs a key' }),
  askOnce: `test -e "$S/_qa.md" || { ${put('$S/_qa.md', QUESTION)}; ${signal({ status: 'waiting', for: 'qa_answers' })}; }`,
  /** Stays at work until `release` is called for the item. */
  hold: 'until test -e "$D/go-$NAME"; do sleep 0.1; test -d "$D" || exit; done',
  keepGoing: `echo $$ >> more.txt; ${signal({ status: 'continue' })}`,
};

// Each session acts by its name, so that any number can interleave.
export const BY_NAME: Step = {
  sh: `NAME=$(basename "$S" | cut -c10-); test -e "$D/$NAME.sh" && . "$D/$NAME.sh"
    echo $NAME > "made-by-$NAME"; git add -A; git commit -qm "$NAME"; ${signal({ status: 'done', summary: 'Made' })}`,
};

// One launch for each item keeps the tests quick.
const ONE_STEP = {
  'one.yaml': 'phases:\n  done:\n    agent: one.md\n    cap: 50\n',
  'one.md': 'Do it.\n',
};

const nameOf = (call: Call) => path.basename(call.env.SAMOCODE_SESSION_DIR!).slice('YY-MM-DD-'.length);

/** A project whose backlog has these items, given as front matter. */
export function queue(items: Record<string, string>, options: ProjectOptions = {}) {
  const p = project({ steps: [BY_NAME], ...options });
  const folder = `${p.sessions}/_backlog`;
  writeFiles(p.root, ONE_STEP);
  const write = (name: string, matter: string) =>
    writeFiles(folder, { [`${name}.md`]: `---\nworkflow: ../../one.yaml\n${matter}\n---\nBuild ${name}.\n` });
  for (const [name, matter] of Object.entries(items)) write(name, matter);

  const statuses = () => sessionFolders(p.sessions).map((dir) => sessionStatus(new Session(dir)));
  const stateOf = (name: string) => statuses().find(({ session }) => session === name)?.state;
  const launched = () => p.calls().map(nameOf);
  const started: ReturnType<typeof p.start>[] = [];

  // A worker that has launched no agent yet is not known to the project's own clean-up.
  onTestFinished(async () => {
    for (const { child } of started) child.kill('SIGTERM');
    await Promise.all(started.map(({ ended }) => ended));
    const workers = sessionFolders(p.sessions).flatMap((dir) => lockHolder(`${dir}/.worker.lock`) ?? []);
    for (const pid of workers.filter(alive)) process.kill(pid, 'SIGTERM');
    await until('the workers to end', () => !workers.some(alive));
  });
  function start(args: string[], env = {}) {
    started.push(p.start(args, { env }));
    return started.at(-1)!;
  }

  return {
    ...p,
    folder,
    write,
    statuses,
    stateOf,
    launched,
    workflow: `${p.root}/one.yaml`,
    startRun: (...flags: string[]) => start(['backlog', 'run', ...flags]),
    backlogRun: (...flags: string[]) => start(['backlog', 'run', ...flags]).ended,
    serve: (env = {}) => start(['serve', '--port', '0'], env),
    act: (name: string, shell: string) => writeFiles(p.agent, { [`${name}.sh`]: shell }),
    release: (name: string) => fs.writeFileSync(`${p.agent}/go-${name}`, ''),
    launch: (name: string, nth = 1) =>
      until(`launch ${nth} of ${name}`, () => p.calls().filter((call) => nameOf(call) === name)[nth - 1]),
    reaches: (name: string, state: string) => until(`${name} to be ${state}`, () => stateOf(name) === state),
    rows: async () => JSON.parse((await p.cli(['backlog', 'list', '--json'])).stdout) as Record<string, unknown>[],
  };
}
