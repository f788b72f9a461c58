import { useState } from 'preact/hooks';
import type { Detail, ShipLine } from '../api.ts';
import { LOST, post, sessionApi, useAction } from './client.ts';
import { Problem } from './parts.tsx';

async function* readLines(response: Response): AsyncGenerator<ShipLine> {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) yield JSON.parse(line) as ShipLine;
  }
}

export function Ship({ detail, open }: { detail: Detail; open: boolean }) {
  const [steps, setSteps] = useState<string[]>([]);
  const { busy, error, run } = useAction();
  const ship = (merge: boolean) =>
    run(async () => {
      setSteps([]);
      for await (const { text, ok } of readLines(await post(sessionApi(detail, '/ship'), { merge }))) {
        if (ok === false) throw new Error(text);
        if (ok) return text;
        setSteps((old) => [...old, text]);
      }
      throw new Error(LOST);
    });

  return (
    <section class="card stack" aria-label="Ship" hidden={!open}>
      <p>
        Ship <code>{detail.status.branch}</code>. The checks run first, and a failed one stops it.
      </p>
      {steps.length > 0 && (
        <pre class="lines" role="log">
          {steps.join('\n')}
        </pre>
      )}
      <Problem text={error} />
      <div class="buttons">
        <button type="button" class="primary" aria-disabled={busy} onClick={() => ship(false)}>
          Push and open a pull request
        </button>
        <button type="button" aria-disabled={busy} onClick={() => ship(true)}>
          Merge locally
        </button>
        {busy && <span class="muted">Shipping…</span>}
      </div>
    </section>
  );
}
