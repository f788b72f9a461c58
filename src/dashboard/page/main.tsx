import { render } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import type { Overview } from '../api.ts';
import { BacklogPage } from './backlog.tsx';
import { type Loaded, LOST, usePoll } from './client.ts';
import { ComparePage } from './compare.tsx';
import { Home } from './home.tsx';
import { Await, Empty } from './parts.tsx';
import { link, route } from './route.ts';
import { SessionPage } from './session.tsx';
import { connection, toast } from './store.ts';
import { NewTask } from './task-form.tsx';

const BANNERS = {
  lost: `${LOST} Sessions carry on without it; this page shows what it last saw.`,
  locked: 'samocode serve has restarted. Open the new link that it printed.',
};

function View({ parts, overview }: { parts: string[]; overview: Loaded<Overview> }) {
  const [view, project, id, tab, item] = parts;
  if (view === undefined) return <Await loaded={overview}>{(data) => <Home overview={data} />}</Await>;
  if (view === 'backlog') return <BacklogPage />;
  if (view === 'new') return <NewTask project={project} />;
  if (view === 'compare' && project) {
    return <Await loaded={overview}>{(data) => <ComparePage key={project} overview={data} project={project} />}</Await>;
  }
  if (view === 'session' && project && id && /^\w+$/.test(project)) {
    return <SessionPage key={link(project, id)} session={{ project, id }} tab={tab} item={item} />;
  }
  return (
    <Empty title="There is no such page">
      <a href={link()}>Back to the sessions</a>
    </Empty>
  );
}

function Toast() {
  const message = toast.use();
  useEffect(() => {
    const timer = setTimeout(() => toast.set(undefined), message?.bad ? 10_000 : 4000);
    return () => clearTimeout(timer);
  }, [message]);
  return (
    <div class="toast" role="status">
      {message && <p class={message.bad ? 'bad' : undefined}>{message.text}</p>}
    </div>
  );
}

function App() {
  const parts = route.use();
  const state = connection.use();
  const [view] = parts;
  // Off screen too, because the tab's title is how a question gets noticed.
  const overview = usePoll<Overview>('/api/overview', view ? 5000 : 1500, 20_000);
  const needCount = overview.data?.needCount ?? 0;
  const place = parts[2] ?? { backlog: 'Backlog', new: 'New task', compare: 'Compare' }[view ?? ''];
  useEffect(() => {
    document.title = `${needCount ? `(${needCount}) ` : ''}${place ? `${place} · ` : ''}samocode`;
  }, [needCount, place]);

  const main = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [place]);

  return (
    <>
      <header class="top">
        <nav aria-label="Main">
          <a class="brand" href={link()} aria-label="samocode">
            <img src="/icon.svg" alt="" width="24" height="24" />
            <span>samocode</span>
          </a>
          <a href={link()} aria-current={!view && 'page'}>
            Sessions {view && needCount > 0 && <span class="number">{needCount}</span>}
          </a>
          <a href={link('backlog')} aria-current={view === 'backlog' && 'page'}>
            Backlog
          </a>
          <a class="button end" href={link('new')} aria-current={view === 'new' && 'page'}>
            New task
          </a>
        </nav>
      </header>
      {state !== 'ok' && (
        <p class="banner" role="alert">
          {BANNERS[state]}
        </p>
      )}
      <main ref={main} tabIndex={-1}>
        <View parts={parts} overview={overview} />
      </main>
      <Toast />
    </>
  );
}

// The cookie has taken over, and the token should not linger in the address bar or in a screenshot.
if (location.search) history.replaceState(null, '', `/${location.hash}`);
render(<App />, document.getElementById('app')!);
