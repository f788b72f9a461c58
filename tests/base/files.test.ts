import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { editText, onEncodingGuess, readText, writeAtomic } from '../../src/base/files.ts';
import { LineFollower } from '../../src/base/follow.ts';
import { globMatcher } from '../../src/base/globs.ts';
import { fenced, plain, slugify } from '../../src/base/text.ts';
import { scanLines } from '../../src/base/markdown.ts';
import { ENCODINGS } from '../support/encodings.ts';
import { SEEDED } from '../support/expect.ts';
import { read, tempFolder, writeFiles } from '../support/project.ts';

const TEXT = '# Tâche\nC’est “très” sûr – 5 €\n';

test.each(Object.entries(ENCODINGS))('a file in %s reads the same', (_, encode) => {
  expect(readText(`${writeFiles(tempFolder(), { a: encode(TEXT) })}/a`)).toBe(TEXT);
});

test('UTF-8 appended to a file in a code page reads whole', () => {
  const mixed = Buffer.concat([ENCODINGS['Windows-1252']!('très\n'), Buffer.from('日本語\n')]);
  expect(readText(`${writeFiles(tempFolder(), { a: mixed })}/a`)).toBe('très\n日本語\n');
});

test.each([
  ['windows-1251', 'Да, давай', 'c4e02c20e4e0e2e0e9'],
  ['windows-1251', 'да', 'e4e0'],
  ['Shift_JIS', 'READMEを更新', '524541444d4582f08d589056'],
  [
    'GB18030',
    '目录\n请把所有的配置文件移动到新的目录中。',
    'c4bfc2bc0ac7ebb0d1cbf9d3d0b5c4c5e4d6c3cec4bcfed2c6b6afb5bdd0c2b5c4c4bfc2bcd6d0a1a3',
  ],
  ['windows-1252', 'it’s “é”, Größe', '697492732093e9942c204772f6df65'],
])('%s is read, and named once: %j', (page, text, hex) => {
  const heard: string[] = [];
  onEncodingGuess((message) => heard.push(message));
  const question = '### Q1: Which one — if any?\n**Answer:** ';
  const file = `${writeFiles(tempFolder(), { a: Buffer.concat([Buffer.from(question), Buffer.from(hex, 'hex')]) })}/a`;
  expect([readText(file), readText(file)]).toEqual([question + text, question + text]);
  expect(heard).toEqual([expect.stringContaining(`read as ${page}.`)]);
});

test('a stray byte leaves the rest of its line alone', () => {
  const bytes = Buffer.concat([Buffer.from('Привет, it'), Buffer.from([0x92]), Buffer.from('s 日本語')]);
  expect(readText(`${writeFiles(tempFolder(), { a: bytes })}/a`)).toBe('Привет, it’s 日本語');
});

test('an edit of a file whose encoding was guessed keeps the original bytes', () => {
  const bytes = Buffer.from('8fb39446', 'hex');
  const dir = writeFiles(tempFolder(), { a: bytes });
  for (const more of ['1', '2']) editText(`${dir}/a`, (text) => text + more);
  expect(fs.readdirSync(dir)).toEqual(['a', 'a.1.orig']);
  expect(fs.readFileSync(`${dir}/a.1.orig`)).toEqual(bytes);
});

test('a file past the size limit is refused by name', () => {
  const file = `${writeFiles(tempFolder(), { big: '' })}/big`;
  fs.truncateSync(file, 2 ** 31);
  expect(() => readText(file)).toThrow(/big is too large: the limit is 10 MB/);
});

test('a file of too many lines is refused too', () => {
  expect(() => readText(`${writeFiles(tempFolder(), { a: '\n'.repeat(9e6) })}/a`)).toThrow(/200,000 lines/);
});

test('an edit keeps the BOM and line ends, and turns UTF-16 into UTF-8', () => {
  const dir = writeFiles(tempFolder(), { a: '\uFEFFone\r\ntwo\r\n', b: ENCODINGS['UTF-16BE']!('one\ntwo\n') });
  for (const name of ['a', 'b']) editText(`${dir}/${name}`, (text) => text.replace('two', 'é'));
  expect([read(dir, 'a'), read(dir, 'b')]).toEqual(['\uFEFFone\r\né\r\n', 'one\né\n']);
});

test('an atomic write goes through a link and keeps the mode', () => {
  const dir = writeFiles(tempFolder(), { real: 'old' });
  fs.chmodSync(`${dir}/real`, 0o600);
  fs.symlinkSync('real', `${dir}/link`);
  writeAtomic(`${dir}/link`, 'new');
  expect([read(dir, 'real'), fs.statSync(`${dir}/real`).mode & 0o777, fs.readdirSync(dir)]).toEqual([
    'new',
    0o600,
    ['link', 'real'],
  ]);
});

test('a follower gives the same lines however the bytes arrive, and skips only overlong ones', () => {
  const dir = tempFolder();
  fc.assert(
    fc.property(
      fc.array(fc.string({ unit: 'grapheme', maxLength: 20 })),
      fc.integer({ min: 1, max: 50 }),
      (lines, step) => {
        writeFiles(dir, { log: '' });
        const follower = new LineFollower(`${dir}/log`, { maxLineBytes: 30 });
        const bytes = Buffer.from(lines.map((line) => `${line}\n`).join(''));
        const seen: string[] = [];
        for (let at = 0; at < bytes.length; at += step) {
          fs.appendFileSync(`${dir}/log`, bytes.subarray(at, at + step));
          follower.read((line) => seen.push(line));
        }
        expect(seen).toEqual(lines.filter((line) => Buffer.byteLength(line) <= 30));
      },
    ),
    { ...SEEDED, numRuns: 60 },
  );
});

test('no control sequence survives, in any text', () => {
  expect(plain('a\x1b[2Jb\x1b]0;title\x07c\rd\x9b31me\u202Ef\n\tg')).toBe('abcdef\n\tg');
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (text) => !/[^\P{Cc}\n\t]/u.test(plain(text))),
    SEEDED,
  );
});

test('no text breaks out of its code block', () => {
  const lines = fc.array(fc.constantFrom('```', '````', '~~~', '## Status', 'text', '```js'));
  fc.assert(
    fc.property(lines, (text) => scanLines(fenced(text.join('\n'))).every((line) => line.fenced)),
    SEEDED,
  );
});

test.each([
  ['Add JWT auth!', 'add-jwt-auth'],
  ['Café  déjà vu', 'cafe-deja-vu'],
  ['../../etc/passwd', 'etc-passwd'],
  ['Починить вход', 'починить-вход'],
  ['one two three four five six', 'one-two-three-four'],
  ['???', ''],
])('%s is named %s', (text, slug) => expect(slugify(text, 20)).toBe(slug));

test.each([
  ['tests/**', 'tests/a/.b.js', true],
  ['tests/', 'tests/a.js', true],
  ['*.test.js', 'src/deep/a.test.js', true],
  ['./src/*.js', 'src/a.js', true],
  ['src/*.js', 'lib/src/a.js', false],
  ['tests/**', 'tests.md', false],
])('the glob %s on %s is %s', (glob, file, matches) => expect(globMatcher([glob])(file)).toBe(matches));
