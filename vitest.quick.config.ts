import { defineConfig } from 'vitest/config';
import whole from './vitest.config.ts';

// The tests that start few processes or none, and one whole session.
const QUICK = [
  '*/{decision,decisions,items,roster,detect,compose,streams,acp-stream,reset-time,test-counts,test-edits,env-file,stored-data}',
  '{architecture,prompts}',
  '{base,process,session/formats}/*',
  'cli/demo',
];

export default defineConfig({ test: { ...whole.test, include: QUICK.map((name) => `tests/${name}.test.ts`) } });
