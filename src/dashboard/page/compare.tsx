// Rankings: of a session's candidates, and of sessions that the person chooses.
import type { Detail, Overview, Ranking } from '../api.ts';
import { projectApi } from './client.ts';
import { Badge, bind, Empty } from './parts.tsx';
import { sessionLink } from './route.ts';
import { useSteps } from './steps.tsx';
import { useDraft } from './store.ts';

const MAX_CHOICES = 50;
const ORDER = "Best first: verified, then more rivals' tests passed, then fewer caveats, then the smaller diff.";

const RankingTable = ({ ranking: { head, rows }, project }: { ranking: Ranking; project: string }) => (
  <div class="ranking" tabIndex={0}>
    <table>
      <thead>
        <tr>
          {head.map((title) => (
            <th>{title}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(({ id, cells: [name, ...cells] }, index) => (
          <tr>
            <th scope="row">
              <span class="muted">{index + 1}.</span>{' '}
              {id ? (
                <a class="accent" href={sessionLink({ project, id }, 'diff')}>
                  {name}
                </a>
              ) : (
                name
              )}
            </th>
            {cells.map((cell, column) => (
              <td data-title={head[column + 1]}>{cell}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  </div>
);

export function Candidates({ detail: { project, candidates, ranking } }: { detail: Detail }) {
  if (!ranking && candidates.length === 0) return null;
  return (
    <section class="card flush" aria-label="Candidates">
      <header class="line">
        <h2>Candidates</h2>
        {ranking ? (
          <span class="muted">{ORDER}</span>
        ) : (
          candidates.map(({ id, session, state }) => (
            <span key={id}>
              <a href={sessionLink({ project, id })}>{session}</a> <Badge state={state} />
            </span>
          ))
        )}
      </header>
      {ranking && <RankingTable ranking={ranking} project={project} />}
    </section>
  );
}

export function ComparePage({ overview, project }: { overview: Overview; project: string }) {
  const [picked, setPicked] = useDraft<string[]>(`compared in ${project}`, []);
  const [filter, setFilter] = useDraft(`filter in ${project}`, '');
  const { busy, start, log, result } = useSteps(projectApi(project, '/compare'));
  const found = overview.projects.find(({ id }) => id === project);
  if (!found) return <Empty title="There is no such project">Its folder may have been moved.</Empty>;
  const ids = picked.filter((id) => found.sessions.some((session) => session.id === id));
  const matches = found.sessions.filter(({ id }) => id.includes(filter.trim().toLowerCase()));
  const offered = new Set([...ids, ...matches.slice(0, MAX_CHOICES).map(({ id }) => id)]);
  const toggle = (id: string) => setPicked(ids.includes(id) ? ids.filter((other) => other !== id) : [...ids, id]);
  return (
    <section class="stack">
      <header>
        <h1>Compare sessions of {found.name}</h1>
        <p class="muted">Choose those that did one task from one base. Each one's code meets the others' tests.</p>
      </header>
      <div class="card stack">
        {found.sessions.length > MAX_CHOICES && (
          <input type="search" aria-label="Filter sessions" placeholder="Name" {...bind(filter, setFilter)} />
        )}
        <div class="grid choices">
          {found.sessions
            .filter(({ id }) => offered.has(id))
            .map(({ id, session, state }) => (
              <label key={id} class="option" title={id}>
                <input type="checkbox" checked={ids.includes(id)} onChange={() => toggle(id)} />
                {session}
                <span class="end">
                  <Badge state={state} />
                </span>
              </label>
            ))}
        </div>
        {!result && log}
        <div class="buttons">
          <button type="button" class="primary" aria-disabled={busy || ids.length < 2} onClick={() => start({ ids })}>
            {busy ? 'Comparing…' : 'Compare'}
          </button>
        </div>
      </div>
      {result?.ranking && (
        <section class="card flush" aria-label="Ranking">
          <header class="muted">{ORDER}</header>
          <RankingTable ranking={result.ranking} project={project} />
        </section>
      )}
    </section>
  );
}
