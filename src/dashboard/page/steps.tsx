// An action that reports each step as it goes.
import { useState } from 'preact/hooks';
import type { Step } from '../api.ts';
import { LOST, post, useAction } from './client.ts';
import { Problem } from './parts.tsx';

async function* readSteps(response: Response): AsyncGenerator<Step> {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) yield JSON.parse(line) as Step;
  }
}

export function useSteps(url: string) {
  const [steps, setSteps] = useState<string[]>([]);
  const [result, setResult] = useState<Step>();
  const { busy, error, run } = useAction();
  const start = (body: object) =>
    run(async () => {
      setSteps([]);
      setResult(undefined);
      for await (const step of readSteps(await post(url, body))) {
        if (step.ok === false) throw new Error(step.text);
        if (step.ok) {
          setResult(step);
          return step.text;
        }
        setSteps((old) => [...old, step.text]);
      }
      throw new Error(LOST);
    });
  const log = (
    <>
      {steps.length > 0 && (
        <pre class="lines steps" role="log">
          {steps.join('\n')}
        </pre>
      )}
      <Problem text={error} />
    </>
  );
  return { busy, start, log, result };
}
