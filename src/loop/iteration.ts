import { checkWork, examineWork, isReadyToExamine } from '../checks/check-work.ts';
import { remarks } from '../checks/remarks.ts';
import { failures } from '../checks/results.ts';
import { reachVerdict } from '../checks/verdict.ts';
import type { Phase } from '../config/phases.ts';
import type { Choice } from '../prompt/launch.ts';
import { isOpen } from '../session/formats/qa-md.ts';
import { documentChanges } from '../session/history.ts';
import { setStatus } from '../session/overview.ts';
import { inspectQuestions } from '../session/questions.ts';
import { FILES } from '../session/session.ts';
import { readCode } from '../workspace/changes.ts';
import { keepCommit } from '../workspace/keep-commit.ts';
import { watchShared } from '../workspace/shared.ts';
import { attemptIteration, type Request } from './attempt.ts';
import { aboutToFinish, judge } from './judge.ts';
import type { Run, Snapshot } from './run.ts';

async function conclude(run: Run, phase: Phase, request: Request, before: Snapshot, told: string[]): Promise<void> {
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
  if (finishing && workflow.repair && !state.baseline) await run.baseline.finish();
  const stays = judge(workflow, phase, { ...asked, changed: true, failures: [] }).phase === phase.name;
  const { code, results } = await checkWork(run, phase, finishing ? 'final' : stays ? 'step' : 'moving');
  if (run.signal.aborted) return;

  const written = Object.keys(documentChanges(before.documents, history.snapshot())).some(
    (name) => name !== FILES.overview,
  );
  const failed = failures(results, session.refresh().waivers);
  const verdict = judge(workflow, phase, {
    ...asked,
    changed: written || code.content !== before.code.content,
    failures: failed,
  });
  verdict.feedback.push(...told, ...(await remarks(run, phase, before.code, code)));
  if (isReadyToExamine(workflow, phase, verdict, failed)) {
    verdict.feedback.push(...(await examineWork(run, code, results)));
  }
  if (run.signal.aborted) return;
  const proof = finishing ? await reachVerdict(session, code, results, Boolean(workflow.repair)) : undefined;
  await run.carried.refUpdate;
  run.carried.refUpdate = keepCommit(session, iteration, code.commit);

  if (verdict.phase !== phase.name) setStatus(session, { Phase: verdict.phase });
  run.carried.before = { code, documents: history.snapshot() };
  session.record({
    type: 'iteration.finished',
    iteration,
    verdict,
    proof,
    phase: phase.name,
    signal: request.reading.signal ?? null,
    commit: code.commit ?? null,
    tree: code.tree,
    readOnly: phase.readOnly,
    documents: documentChanges(state.documents, run.carried.before.documents),
  });
}

/** One attempt and, if it counts, the worker's verdict on it. */
export async function iterate(run: Run, choice: Choice): Promise<void> {
  const before = (run.carried.before ??= { code: await readCode(run.session), documents: run.history.snapshot() });
  if (run.workflow.repair) run.baseline.start();
  const sharedChanges = await watchShared(run.session);
  const request = await attemptIteration(run, choice);
  const shared = await sharedChanges();
  for (const { person } of shared) run.warn(person);
  const told = shared.map(({ agent }) => agent);
  if (request) await conclude(run, choice.phase, request, before, told);
}
