import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Detail, OutputEvent } from '../api.ts';
import { sessionApi } from './client.ts';
import { Empty } from './parts.tsx';
import { sessionLink } from './route.ts';
import { connection, visible } from './store.ts';

const MAX_LINES = 2000;
const TOOL_CALL = /^([A-Z]\w+|mcp__\w+): (.*)$/;

interface Line {
  kind: 'title' | 'action' | 'gap';
  text: string;
}

function linesOf(event: OutputEvent): Line[] {
  switch (event.kind) {
    case 'attempt':
      return [{ kind: 'title', text: `#${event.iteration} ${event.phase} · ${event.model ?? event.provider}` }];
    case 'lines':
      return event.lines.map((text) => ({ kind: 'action', text }));
    case 'gap':
      return [{ kind: 'gap', text: 'Earlier output is skipped. samocode logs shows all of it.' }];
    case 'end':
      return [];
  }
}

/** `dropped` counts the lines that have left the top, so that the others keep their keys. */
function useOutput(url: string): { lines: Line[]; dropped: number } {
  const [output, setOutput] = useState({ lines: [] as Line[], dropped: 0 });
  const place = useRef({ after: '', ended: false });
  // A browser allows six connections to a host, so a tab that is off screen gives its own back.
  const [onScreen, link] = [visible.use(), connection.use()];
  const wanted = onScreen && link === 'ok';

  useEffect(() => {
    if (!wanted || place.current.ended) return;
    const source = new EventSource(`${url}&after=${place.current.after}`);
    source.onmessage = ({ data, lastEventId }: MessageEvent<string>) => {
      const event = JSON.parse(data) as OutputEvent;
      place.current = { after: lastEventId, ended: event.kind === 'end' };
      if (place.current.ended) source.close();
      setOutput(({ lines, dropped }) => {
        const all = [...lines, ...linesOf(event)];
        return { lines: all.slice(-MAX_LINES), dropped: dropped + Math.max(0, all.length - MAX_LINES) };
      });
    };
    return () => source.close();
  }, [url, wanted]);
  return output;
}

function OutputLine({ kind, text }: Line) {
  const [, tool, rest] = (kind === 'action' && TOOL_CALL.exec(text)) || [];
  return (
    <p class={tool ? 'call' : kind}>
      {tool && <b>{tool} </b>}
      {rest ?? text}
    </p>
  );
}

export function Output({ detail, attempt }: { detail: Detail; attempt?: string }) {
  const { lines, dropped } = useOutput(sessionApi(detail, `/output?${attempt ? `attempt=${attempt}` : 'live'}`));
  const box = useRef<HTMLDivElement>(null);
  const [following, setFollowing] = useState(true);
  useLayoutEffect(() => {
    if (following && box.current) box.current.scrollTop = box.current.scrollHeight;
  }, [lines, following]);

  if (detail.attempts.length === 0 && lines.length === 0) {
    return <Empty title="No output yet">What the agent does will appear here as it happens.</Empty>;
  }
  const working = !attempt && detail.status.state === 'running';
  return (
    <div class="stack">
      {attempt && (
        <p class="muted">
          One iteration only. <a href={sessionLink(detail, 'output')}>Follow the latest</a>
        </p>
      )}
      <div
        class="card output"
        role="log"
        aria-label="The agent's output"
        tabIndex={0}
        ref={box}
        onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) =>
          setFollowing(scrollHeight - scrollTop - clientHeight < 40)
        }
      >
        {lines.map((line, index) => (
          <OutputLine key={dropped + index} {...line} />
        ))}
        {working && <p class="gap">Working…</p>}
        {!following && (
          <button type="button" class="latest" onClick={() => setFollowing(true)}>
            Jump to latest
          </button>
        )}
      </div>
    </div>
  );
}
