/** What the stand-in agent does in one launch. The fields are described in stand-in-agent.mjs. */
export interface Step {
  sh?: string;
  signal?: string | Record<string, unknown>;
  events?: unknown[];
  floodMb?: number;
  say?: string;
  cost?: number;
  error?: string;
  fixture?: string;
  exit?: number;
  hang?: 'before' | 'after';
}

export const QUESTION = `### Q1: Where are tokens stored?
A) httpOnly cookie
B) localStorage
**Suggestion:** A - safer
**Answer:** _waiting_
`;

/** Shell that writes any text to a file. `$S` and `$D` expand in the file's name. */
export const put = (file: string, text: string) =>
  `echo ${Buffer.from(text).toString('base64')} | base64 -d > "${file}"`;

// Different in every launch, so that a repeated step still counts as progress.
export const COMMIT = 'echo $$-$RANDOM >> feature.txt && git add -A && git commit -qm feature';
export const DOCUMENT = 'echo $$-$RANDOM > "$S/01-08-1100-dive-work.md"';

export const next = (phase?: string, sh?: string): Step => ({ sh, signal: { status: 'continue', phase } });

export const ask = (text = QUESTION): Step => ({
  sh: put('$S/_qa.md', text),
  signal: { status: 'waiting', for: 'qa_answers' },
});

export const plan = (extra = ''): Step => ({
  sh: put('$S/01-08-1100-plan-feature.md', `# Plan: feature\n\n### Phase 1: Build\n- [ ] Write feature.txt\n${extra}`),
  signal: { status: 'waiting', for: 'plan_approval' },
});

export const DONE: Step = { signal: { status: 'done', summary: 'Feature shipped' } };
export const STOP: Step = { signal: { status: 'blocked', reason: 'End of script', needs: 'human_decision' } };
export const FINISH = [next('testing', COMMIT), next('quality'), next('done'), DONE];
