import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PERSONAL_KEYS, PROJECT_KEYS } from '../src/config/keys.ts';
import { buildProgram } from '../src/cli/program.ts';
import { read } from './support/project.ts';

const ROOT = path.join(import.meta.dirname, '..');

test('imports point down the list in docs/architecture.md', () => {
  const layers = [...read(ROOT, 'docs/architecture.md').matchAll(/^\| `(\w+)\/`/gm)].map((match) => match[1]!);
  expect(layers.toSorted()).toEqual(fs.readdirSync(`${ROOT}/src`).sort());
  const files = fs
    .readdirSync(`${ROOT}/src`, { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.tsx?$/.test(file));
  const layerOf = (file: string) => layers.indexOf(file.split(path.sep)[0]!);
  const upward = files.flatMap((file) =>
    [...read(ROOT, 'src', file).matchAll(/(?:from |import\()'(\.[^']+)'/g)]
      .map((match) => path.join(path.dirname(file), match[1]!))
      .filter((target) => layerOf(target) < layerOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(upward).toEqual([]);
});

test('the manual has every setting, command and flag', () => {
  const [settings, commands] = [read(ROOT, 'docs/configuration.md'), read(ROOT, 'docs/commands.md')];
  expect([...PROJECT_KEYS, ...PERSONAL_KEYS].filter((key) => !settings.includes(key))).toEqual([]);
  const all = buildProgram().commands.flatMap((command) => [command, ...command.commands]);
  const words = all.flatMap((command) => [
    command.name(),
    ...command.options.filter((option) => !option.hidden).map((option) => option.long!),
  ]);
  expect(words.filter((word) => !commands.includes(word))).toEqual([]);
});
