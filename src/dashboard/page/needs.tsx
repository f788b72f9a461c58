import type { Asks, Need, Overview, SessionRef } from '../api.ts';
import { Approval } from './approval.tsx';
import { Badge, Problem, Time } from './parts.tsx';
import { Questions } from './questions.tsx';
import { sessionLink } from './route.ts';
import { useDraft } from './store.ts';

export const hasAsks = ({ questions, approval }: Asks) => questions.length > 0 || approval !== null;

export const AskForms = ({ of }: { of: Asks & SessionRef }) => (
  <>
    {of.questions.length > 0 && <Questions questions={of.questions} session={of} />}
    {of.approval && <Approval approval={of.approval} session={of} />}
  </>
);

const FIRST_CARDS = 4;

function gist({ approval, questions, reason, problem }: Need): string {
  if (approval) return 'Approve this plan?';
  return (questions[0]?.text ?? problem ?? reason ?? '').split('\n', 1)[0]!;
}

function NeedCard({ need, first }: { need: Need; first: boolean }) {
  const [open, setOpen] = useDraft(`open ${sessionLink(need)} ${need.iteration}`, first);
  const verb = open ? 'Hide' : need.approval ? 'Read' : 'Answer';
  const shown = open || !hasAsks(need);
  return (
    <article class="card stack need" aria-label={need.session}>
      <header class="line">
        <h3>
          <a href={sessionLink(need)}>{need.session}</a>
        </h3>
        <Badge state={need.state} />
        {!shown && <span class="gist">{gist(need)}</span>}
        <span class="muted end">
          {need.projectName} · <Time at={need.updatedAt} />
        </span>
        {hasAsks(need) && (
          <button
            type="button"
            class="quiet"
            aria-label={`${verb} ${need.session}`}
            aria-expanded={open}
            onClick={() => setOpen(!open)}
          >
            {verb}
          </button>
        )}
      </header>
      {shown && need.state !== 'waiting' && <p class="reason">{need.reason}</p>}
      {shown && <Problem text={need.problem} />}
      {shown && <AskForms of={need} />}
    </article>
  );
}

/** Only the first is open, so that the list of sessions stays in reach however many wait. */
export function Needs({ needs, needCount }: Pick<Overview, 'needs' | 'needCount'>) {
  const [all, setAll] = useDraft('all needs', false);
  const shown = all ? needs : needs.slice(0, FIRST_CARDS);
  const toList = () => {
    document.getElementById('all')?.scrollIntoView();
    document.getElementById('all')?.focus();
  };
  return (
    <section class="stack" aria-labelledby="needs">
      <header class="line">
        <h2 id="needs">Needs you {needCount > 0 && <span class="number">{needCount}</span>}</h2>
        {needCount > 1 && (
          <button type="button" class="quiet end" onClick={toList}>
            Skip to all sessions
          </button>
        )}
      </header>
      {needCount === 0 && <p class="card muted">Nothing is waiting for you. Questions and plans will appear here.</p>}
      {shown.map((need, index) => (
        <NeedCard key={sessionLink(need)} need={need} first={index === 0} />
      ))}
      {needs.length > shown.length ? (
        <p>
          <button type="button" class="quiet" onClick={() => setAll(true)}>
            Show {needs.length - shown.length} more
          </button>
        </p>
      ) : (
        needCount > needs.length && <p class="muted">{needCount - needs.length} older ones are in the lists below.</p>
      )}
    </section>
  );
}
