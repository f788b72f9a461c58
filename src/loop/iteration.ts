import { listSome, slugify } from '../base/text.ts';
import { sleep } from '../base/wait.ts';
import { commitLeftovers } from '../checks/leftovers.ts';
import { matchLessons, readLessons } from '../checks/lessons.ts';
import { writeProof } from '../checks/proof.ts';
import { describeFailure, failures } from '../checks/results.ts';
import { verify } from '../checks/verify.ts';
import type { Phase } from '../config/phases.ts';
import { shortCommit, tryGit } from '../git/git.ts';
import { addedLines } from '../git/status.ts';
import { type Code, readCode } from '../session/code.ts';
import type { CheckResult } from '../session/events.ts';
import { documentChanges } from '../session/history.ts';
import { setStatus } from '../session/overview.ts';
import { isOpen } from '../session/qa-format.ts';
import { inspectQuestions } from '../session/questions.ts';
import { FILES } from '../session/session.ts';
import { hideCopies, isSetUp, setUpWorkspace } from '../session/setup.ts';
import { attemptIteration, type Request } from './attempt.ts';
import type { Choice } from './launch.ts';
import type { Run } from './run.ts';
import { aboutToFinish, judge } from './verdict.ts';

/** Commits leftovers and runs the checks, in a phase that may change code and before `done`. */
async function checkWork(run: Run, phase: Phase, finishing: boolean): Promise<{ code: Code; results: CheckResult[] }> {
  const { session, workflow } = run;
  if (!isSetUp(session)) await setUpWorkspace(run);
  const left = await hideCopies(run, await readCode(session));
  if (!workflow.repair || (phase.readOnly && !finishing)) return { code: left, results: [] };
  const { code, failure } = await commitLeftovers(
    run,
    left,
    `chore: keep the work left by iteration ${session.state.iteration + 1} (${phase.name})`,
  );
  if (failure && !run.signal.aborted) run.warn(describeFailure(failure));
  const results = finishing || phase.checks ? await verify(run, code, { kind: finishing ? 'final' : 'step' }) : [];
  return { code, results: failure ? [...results, failure] : results };
}

/** Things to tell the next agent that hold nothing up. */
async function remarks(run: Run, phase: Phase, before: Code, after: Code): Promise<string[]> {
  const { workdir, repo } = run.session.state.workspace!;
  const notes: string[] = [];
  if (after.mainCommit && before.mainCommit !== after.mainCommit) {
    run.warn(
      `The main checkout ${repo} moved to commit ${shortCommit(after.mainCommit)} while the agent worked. If that was not you, the agent committed there.`,
    );
    notes.push(
      `The person's main checkout (${repo}) got a commit during the last iteration. Leave it alone, and work only in the working directory.`,
    );
  }
  if (before.content === after.content) return notes;
  if (phase.readOnly) {
    const files = listSome(after.leftovers.map(({ path }) => path));
    run.warn(`Code was changed in the read-only ${phase.name} phase${files && `: ${files}`}.`);
    notes.push(
      `The ${phase.name} phase is read-only, but code changed${files && ` (${files})`}. Remove what was only an experiment.`,
    );
  }
  const lessons = run.memory ? readLessons(run.memory, run.warn).filter(({ pattern }) => pattern) : [];
  const matches =
    lessons.length && before.commit ? matchLessons(lessons, await addedLines(workdir, before.commit), run.warn) : [];
  return matches.length
    ? [
        ...notes,
        `Added lines match lessons from earlier sessions. Fix them where the lesson applies:\n${matches.join('\n')}`,
      ]
    : notes;
}

/** Keeps the commit reachable for `fork`, whatever happens to the branch. */
async function keepCommit(run: Run, iteration: number, commit: string | undefined): Promise<void> {
  await run.background;
  const { session } = run;
  const ref = `refs/samocode/${slugify(session.id, 100)}/${iteration}`;
  if (commit) {
    // Put off by a turn, so that the next agent is started before git is.
    run.background = sleep(0).then(() => tryGit(session.state.workspace!.workdir, ['update-ref', ref, commit]));
  }
}

async function conclude(run: Run, phase: Phase, request: Request, before: NonNullable<Run['before']>): Promise<void> {
  const { session, workflow, history } = run;
  const { state } = session;
  const iteration = state.iteration + 1;
  const { questions, problem } = inspectQuestions(session);
  const asked = {
    ...request,
    fileProblem: request.fileProblem ?? problem,
    hasOpenQuestion: questions.some(isOpen),
    answeredMeanwhile: state.answers.some(({ seq }) => seq > state.attempt!.seen),
  };
  const finishing = aboutToFinish(phase, asked);
  const { code, results } = await checkWork(run, phase, finishing);
  if (run.signal.aborted) return;

  const written = Object.keys(documentChanges(before.documents, history.snapshot())).some(
    (name) => name !== FILES.overview,
  );
  const verdict = judge(workflow, phase, {
    ...asked,
    changed: written || code.content !== before.code.content,
    failures: failures(results, session.refresh().waivers),
  });
  verdict.feedback.push(...(await remarks(run, phase, before.code, code)));
  const proof = finishing ? await writeProof(session, code, results) : undefined;
  await keepCommit(run, iteration, code.commit);

  if (verdict.phase !== phase.name) setStatus(session, { Phase: verdict.phase });
  run.before = { code, documents: history.snapshot() };
  session.record({
    type: 'iteration.finished',
    iteration,
    verdict,
    proof,
    phase: phase.name,
    signal: request.reading.signal ?? null,
    commit: code.commit ?? null,
    readOnly: phase.readOnly,
    documents: documentChanges(state.documents, run.before.documents),
  });
}

/** One attempt and, if it counts, the worker's verdict on it. */
export async function iterate(run: Run, choice: Choice): Promise<void> {
  const before = (run.before ??= { code: await readCode(run.session), documents: run.history.snapshot() });
  const request = await attemptIteration(run, choice);
  if (request) await conclude(run, choice.phase, request, before);
}
