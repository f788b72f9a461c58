import { formatDuration, formatTokens, formatUsd } from '../../base/format.ts';
import type { AttemptRow, Detail } from '../api.ts';
import { Empty, Time } from './parts.tsx';
import { sessionLink } from './route.ts';

function outcomeOf({ outcome, durationMs, index }: AttemptRow, { status, attempts }: Detail): string {
  if (outcome ?? durationMs !== null) return outcome ?? 'Carried on';
  return status.state === 'running' && index === attempts.length - 1 ? 'Under way' : 'Cut off';
}

export function Iterations({ detail }: { detail: Detail }) {
  if (detail.attempts.length === 0) {
    return <Empty title="No iterations yet">Each launch of the agent will be listed here.</Empty>;
  }
  return (
    <div class="card flush">
      <table class="rows">
        <thead>
          <tr>
            <th>Iteration</th>
            <th>Outcome</th>
            <th>Agent</th>
            <th class="right">Tokens</th>
            <th class="right">Cost</th>
            <th class="right">Time</th>
            <th class="right">Started</th>
          </tr>
        </thead>
        <tbody>
          {detail.attempts.toReversed().map((attempt) => {
            const { index, iteration, phase, provider, model, spend, durationMs } = attempt;
            const costUsd = spend?.costUsd ?? null;
            return (
              <tr key={index}>
                <th scope="row">
                  <a class="accent" href={sessionLink(detail, 'output', index)} title="Show its output">
                    <span class="muted">#{iteration}</span> {phase}
                  </a>
                </th>
                <td class={attempt.trouble ? 'lead wide trouble' : 'lead wide'}>{outcomeOf(attempt, detail)}</td>
                <td class="muted">{model ?? provider}</td>
                <td class="right">{spend?.tokens ? formatTokens(spend.tokens) : '–'}</td>
                <td class="right">{costUsd === null ? '–' : formatUsd(costUsd)}</td>
                <td class="right">{durationMs === null ? '–' : formatDuration(durationMs)}</td>
                <td class="right muted">
                  <Time at={attempt.startedAt} />
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}
