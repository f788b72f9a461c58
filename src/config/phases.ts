import type { Check } from './settings.ts';

export interface Phase {
  name: string;
  /** The path of the file that tells the agent what to do. */
  agentFile: string;
  next: string[];
  gate?: 'questions' | 'approval';
  /** A later phase with an approval gate. One launch may do the work up to it, and offer the plan. */
  through?: string;
  readOnly: boolean;
  /** Whether a failed check holds this phase. */
  checks: boolean;
  cap: number;
}

/** A phase table. The first phase is the start, and `done` is always there. */
export interface Workflow {
  name: string;
  /** What `--workflow` takes to load it again: a built-in name or an absolute path. */
  source: string;
  phases: [Phase, ...Phase[]];
  checks: Check[];
  /** Where a failed check sends the session back to. Undefined if no phase may change code. */
  repair?: string;
  fromCurrentBranch: boolean;
}

export const findPhase = (workflow: Workflow, name: string | undefined) =>
  workflow.phases.find((phase) => phase.name === name);
export const phaseNames = (workflow: Workflow) => workflow.phases.map((phase) => phase.name);
export const mayFinish = (phase: Phase) => phase.name === 'done' || phase.next.includes('done');

/** Whether there is a way from `start` to `goal` that does not pass `avoid`. */
export function reaches(workflow: Workflow, start: string, goal: string, avoid?: string): boolean {
  const reached = new Set([start]);
  for (const name of reached) {
    if (name !== avoid) for (const next of findPhase(workflow, name)?.next ?? []) reached.add(next);
  }
  return reached.has(goal);
}

/** Whether the move leaves `gate` behind for good, as opposed to going back to where the gate is still ahead. */
export function passesGate(workflow: Workflow, gate: string, from: string, to: string): boolean {
  return !reaches(workflow, from, 'done', gate) && reaches(workflow, to, 'done', gate);
}

export function passesApproval(workflow: Workflow, from: string, to: string): boolean {
  return workflow.phases.some((phase) => phase.gate === 'approval' && passesGate(workflow, phase.name, from, to));
}

/** Where work starts once the plan is approved. */
export function phaseAfterApproval(
  workflow: Workflow,
  gate = workflow.phases.find((phase) => phase.gate === 'approval'),
): string {
  const next = gate?.next.find((name) => passesGate(workflow, gate.name, gate.name, name));
  return next ?? workflow.repair ?? workflow.phases[0].name;
}

export const comesAfter = (workflow: Workflow, phase: string, other: string | undefined) =>
  phaseNames(workflow).indexOf(phase) > phaseNames(workflow).indexOf(other ?? '');

export const DEFAULT_WORKFLOW = 'auto';
