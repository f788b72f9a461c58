import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { buildProgram } from '../src/cli/program.ts';
import { PERSONAL_KEYS, PROJECT_KEYS } from '../src/config/keys.ts';
import { read } from './support/project.ts';

const ROOT = path.join(import.meta.dirname, '..');

const FILES = fs
  .readdirSync(`${ROOT}/src`, { recursive: true, encoding: 'utf8' })
  .filter((file) => /\.tsx?$/.test(file));
const CLIENTS = ['cli', 'dashboard', 'backlog', 'telegram'];

const folderOf = (file: string) => file.split(path.sep)[0]!;
const importsOf = (file: string) =>
  [...read(ROOT, 'src', file).matchAll(/(?:from |import\()'(\.[^']+)'/g)].map((match) =>
    path.join(path.dirname(file), match[1]!),
  );
const matching = (files: string[], pattern: RegExp) =>
  files.flatMap(
    (file) =>
      read(ROOT, 'src', file)
        .match(pattern)
        ?.map((found) => `${file}: ${found}`) ?? [],
  );

test('imports point down the list in docs/architecture.md', () => {
  const layers = [...read(ROOT, 'docs/architecture.md').matchAll(/^\| `(\w+)\/`/gm)].map((match) => match[1]!);
  expect(layers.toSorted()).toEqual(fs.readdirSync(`${ROOT}/src`).sort());
  const layerOf = (file: string) => layers.indexOf(folderOf(file));
  const upward = FILES.flatMap((file) =>
    importsOf(file)
      .filter((target) => layerOf(target) < layerOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(upward).toEqual([]);
});

test('a client changes a session only through actions/', () => {
  const clients = FILES.filter((file) => CLIENTS.includes(folderOf(file)));
  const writers =
    /(?<!\bz)\.(record|lock|edit)\(|\b(answerQuestions|askQuestion|closeApproval|setStatus|editOverview|createSession|adoptSession|setUpWorkspace|recoverFromCrash)\b|'(\.\.\/)+loop\//g;
  expect(matching(clients, writers)).toEqual([]);
});

test('only clients print, and only the command line knows flags', () => {
  const below = FILES.filter((file) => !CLIENTS.includes(folderOf(file)));
  expect(matching(below, /\bconsole\.\w+|process\.(stdout|stderr|argv)\b|\b[A-Z]\w+Flags\b|'commander'/g)).toEqual([]);
});

test('the formats are pure', () => {
  const formats = FILES.filter((file) => file.startsWith('session/formats/'));
  expect(formats.length).toBeGreaterThan(0);
  expect(matching(formats, /'node:(fs|child_process)'|\/files\.ts'|\/session\.ts'/g)).toEqual([]);
});

test('the files that the architecture page names exist', () => {
  const named = [...read(ROOT, 'docs/architecture.md').matchAll(/`((?:src|tests|docs|scripts)\/[\w./-]+)`/g)];
  expect(named.map((match) => match[1]!).filter((file) => !fs.existsSync(path.join(ROOT, file)))).toEqual([]);
});

test('the manual has every setting, command and flag', () => {
  const [settings, commands] = [
    read(ROOT, 'docs/configuration.md'),
    read(ROOT, 'docs/commands.md') + read(ROOT, 'docs/backlog.md'),
  ];
  expect([...PROJECT_KEYS, ...PERSONAL_KEYS].filter((key) => !settings.includes(key))).toEqual([]);
  const all = buildProgram().commands.flatMap((command) => [command, ...command.commands]);
  const words = all.flatMap((command) => [
    command.name(),
    ...command.options.filter((option) => !option.hidden).map((option) => option.long!),
  ]);
  expect(words.filter((word) => !commands.includes(word))).toEqual([]);
});
