import * as z from 'zod';
import { readManifest, Table } from './manifest.ts';
import { reachable, type Toolchain } from './toolchain.ts';

const Manifest = z.object({ scripts: Table, require: Table, 'require-dev': Table });

export const php: Toolchain = (folder) => {
  const isConfigured = (tool: string) =>
    folder.names.some((name) => new RegExp(`^\\.?${tool}(?:\\.dist)?\\.(?:xml|neon)(?:\\.dist)?$`).test(name));
  if (!folder.has('composer.json')) return isConfigured('phpunit') ? { TEST: 'phpunit' } : undefined;

  const { scripts, ...manifest } = readManifest(folder, 'composer.json', Manifest);
  const packages = Object.keys({ ...manifest.require, ...manifest['require-dev'] });
  const steps = (name: string) => [scripts[name]].flat().filter((step) => typeof step === 'string');
  const runBy = (start: string) =>
    reachable(start, (name) => steps(name).flatMap((step) => /^@(?:composer )?(\S+)/.exec(step)?.[1] ?? []));
  const tool = (name: string, args = '') => (isConfigured(name) ? `vendor/bin/${name}${args}` : undefined);

  const test = ['test', 'tests'].find((name) => steps(name).length);
  const testSteps = test ? runBy(test).flatMap(steps).join('\n') : '';
  const runner = packages.includes('pestphp/pest') ? 'vendor/bin/pest' : tool('phpunit');
  return {
    setup: 'composer install --no-interaction',
    TEST: test ? `composer ${test}` : runner,
    // Not the script named lint, which often rewrites the code.
    LINT: tool('phpcs'),
    TYPES: tool('phpstan', ' analyse --no-progress') ?? tool('psalm', ' --no-progress'),
    inTest: [
      ...(/\bphpcs\b/.test(testSteps) ? (['LINT'] as const) : []),
      ...(/\b(?:phpstan|psalm)\b/.test(testSteps) ? (['TYPES'] as const) : []),
    ],
  };
};
