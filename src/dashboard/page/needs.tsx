import type { Asks, Need, Overview, SessionRef } from '../api.ts';
import { Approval } from './approval.tsx';
import { Badge, Problem, Time } from './parts.tsx';
import { Questions } from './questions.tsx';
import { sessionLink } from './route.ts';

export const hasAsks = ({ questions, approval }: Asks) => questions.length > 0 || approval !== null;

export const AskForms = ({ of }: { of: Asks & SessionRef }) => (
  <>
    {of.questions.length > 0 && <Questions questions={of.questions} session={of} />}
    {of.approval && <Approval approval={of.approval} session={of} />}
  </>
);

const NeedCard = ({ need }: { need: Need }) => (
  <article class="card stack" aria-label={need.session}>
    <header class="line">
      <h3>
        <a href={sessionLink(need)}>{need.session}</a>
      </h3>
      <Badge state={need.state} />
      <span class="muted end">
        {need.projectName} · <Time at={need.updatedAt} />
      </span>
    </header>
    {need.state !== 'waiting' && <p class="reason">{need.reason}</p>}
    <Problem text={need.problem} />
    <AskForms of={need} />
  </article>
);

export function Needs({ needs, needCount }: Pick<Overview, 'needs' | 'needCount'>) {
  return (
    <section class="stack" aria-labelledby="needs">
      <h2 id="needs">Needs you {needCount > 0 && <span class="number">{needCount}</span>}</h2>
      {needCount === 0 && <p class="card muted">Nothing is waiting for you. Questions and plans will appear here.</p>}
      {needs.map((need) => (
        <NeedCard key={sessionLink(need)} need={need} />
      ))}
      {needCount > needs.length && <p class="muted">{needCount - needs.length} older ones are in the lists below.</p>}
    </section>
  );
}
