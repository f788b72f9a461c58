import { useState } from 'preact/hooks';
import type { CheckoutSummary } from '../../git/summary.ts';
import type { Overview, SessionRow } from '../api.ts';
import { usePoll } from './client.ts';
import { Needs } from './needs.tsx';
import { Badge, bind, Cost, count, Empty, Problem, Time } from './parts.tsx';
import { link, sessionLink } from './route.ts';
import { PullBadges } from './standing.tsx';
import { useDraft } from './store.ts';

const [FIRST_ROWS, MORE_ROWS] = [15, 100];

function Checkout({ project }: { project: string }) {
  const { data, error } = usePoll<CheckoutSummary>(`/api/projects/${project}/checkout`, 10_000);
  const [open, setOpen] = useState(false);
  if (!data) return <span class="muted">{error}</span>;
  const { branch, ahead, behind, changeCount, changes } = data;
  return (
    <>
      <code title="The branch of the main checkout">{branch ?? 'detached HEAD'}</code>
      {ahead > 0 && <span class="muted">{ahead} ahead</span>}
      {behind > 0 && <span class="muted">{behind} behind</span>}
      {changeCount === 0 ? (
        <span class="muted">No uncommitted changes</span>
      ) : (
        <button type="button" class="quiet" aria-expanded={open} onClick={() => setOpen(!open)}>
          {count(changeCount, 'uncommitted change')}
        </button>
      )}
      {open && changeCount > 0 && (
        <pre class="changes" tabIndex={0}>
          {changes.map(({ code, path }) => `${code} ${path}\n`)}
          {changeCount > changes.length && `and ${changeCount - changes.length} more`}
        </pre>
      )}
    </>
  );
}

const SessionTable = ({ project, rows }: { project: string; rows: SessionRow[] }) => (
  <table class="rows sessions">
    <thead>
      <tr>
        <th>Session</th>
        <th>State</th>
        <th>Phase</th>
        <th class="right">Cost</th>
        <th class="right">Last activity</th>
      </tr>
    </thead>
    <tbody>
      {rows.map(({ id, session, state, phase, iteration, spend, updatedAt, pullRequest, machine }) => (
        <tr key={id}>
          <th scope="row">
            <a href={sessionLink({ project, id })} title={id}>
              {session}
            </a>
            {machine && <small class="machine">on {machine}</small>}
          </th>
          <td class="lead">
            <Badge state={state} />
          </td>
          <td>
            {state === 'done' && pullRequest ? (
              <PullBadges pull={pullRequest} />
            ) : (
              <>
                {phase ?? '–'} {iteration > 0 && <span class="muted">#{iteration}</span>}
              </>
            )}
          </td>
          <td class="right">
            <Cost spend={spend} />
          </td>
          <td class="right muted">
            <Time at={updatedAt} />
          </td>
        </tr>
      ))}
    </tbody>
  </table>
);

function ProjectCard({ project }: { project: Overview['projects'][number] }) {
  const { id, name, repo, sessions, problem } = project;
  const [limit, setLimit] = useDraft(`rows of ${id}`, FIRST_ROWS);
  return (
    <section class="card flush" aria-label={`Project ${name}`}>
      <header class="line">
        <h3 title={repo ?? project.folder}>{name}</h3>
        {repo && <Checkout project={id} />}
        {sessions.length > 1 && (
          <a class="end" href={link('compare', id)} aria-label={`Compare sessions of ${name}`}>
            Compare
          </a>
        )}
      </header>
      <Problem text={problem} />
      {sessions.length > 0 && <SessionTable project={id} rows={sessions.slice(0, limit)} />}
      {sessions.length === 0 && !problem && (
        <footer class="muted">No sessions yet. {repo && <a href={link('new', id)}>Start a task</a>}</footer>
      )}
      {sessions.length > limit && (
        <footer>
          <button type="button" class="quiet" onClick={() => setLimit(limit + MORE_ROWS)}>
            Show more ({(sessions.length - limit).toLocaleString('en')} left)
          </button>
        </footer>
      )}
    </section>
  );
}

function matching(projects: Overview['projects'], filter: string): Overview['projects'] {
  const words = filter.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return projects;
  return projects.flatMap((project) => {
    const sessions = project.sessions.filter(({ id, state, phase, machine }) => {
      const text = `${project.name} ${id} ${state} ${phase ?? ''} ${machine ?? ''}`.toLowerCase();
      return words.every((word) => text.includes(word));
    });
    return sessions.length ? [{ ...project, sessions }] : [];
  });
}

export const NoProjects = () => (
  <Empty title="No projects yet">
    Run <code>samocode run --task "…"</code> or <code>samocode serve</code> inside a git repository, and it appears
    here.
  </Empty>
);

export function Home({ overview }: { overview: Overview }) {
  const [filter, setFilter] = useDraft('filter', '');
  if (overview.projects.length === 0) return <NoProjects />;
  const projects = matching(overview.projects, filter);
  return (
    <>
      <h1 class="unseen">Sessions</h1>
      <Needs needs={overview.needs} needCount={overview.needCount} />
      <section class="stack" aria-labelledby="all">
        <header class="line">
          <h2 id="all" tabIndex={-1}>
            All sessions
          </h2>
          <input
            class="end filter"
            type="search"
            aria-label="Filter sessions"
            placeholder="Name, state or phase"
            {...bind(filter, setFilter)}
          />
        </header>
        {projects.map((project) => (
          <ProjectCard key={project.id} project={project} />
        ))}
        {projects.length === 0 && <Empty title="No session matches">Try fewer words.</Empty>}
      </section>
    </>
  );
}
