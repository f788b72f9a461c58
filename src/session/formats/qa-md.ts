import { type Line, quote, scanLines, unmark, unquote } from '../../base/markdown.ts';
import { onceForSameText } from '../../base/text.ts';
import { opensWithDecision } from './approval.ts';

export interface Option {
  letter: string;
  text: string;
}

export interface Question {
  id: string;
  /** The heading, then any lines of explanation. */
  text: string;
  options: Option[];
  /** What accepting the suggestion would answer: an option's letter, or text. */
  suggestion: string | null;
  suggestionReason: string | null;
  /** An option's letter, however that option was named, or free text. Null while the question is open. */
  answer: string | null;
}

export interface ParsedQuestion extends Question {
  /** The lines that an answer replaces, from 0; `to` is exclusive. */
  slot: { from: number; to: number; prefix: string };
  /** The answer is text under a placeholder that is still there. */
  underPlaceholder?: boolean;
}

export interface Questions {
  questions: ParsedQuestion[];
  /** The first thing that has more than one reading. Lines count from 1. */
  problem?: { line: number; message: string };
}

const TITLE = /^[\s*_+-]*Q(?:uestion)?\s?(\d{1,6})(?!\d)[*_]*(\s*[:.)–—-]|\s|$)[*_]*/i;
const OPTION = /^\s*(?:[-*+]\s+)?(?:\*\*)?\(?([a-z])(?:\*\*)?[).:](?:\*\*)?\s/i;
// `_waiting_`, and what models write in its place.
const WAITING = String.raw`(?:a?waiting|pending|tbd|todo|unanswered|your answer)`;
const PLACEHOLDER = new RegExp(
  String.raw`^(?:(?:\\?[_*]){1,2}\(?${WAITING}[^_*\\]{0,40}(?:\\?[_*]){1,2}|[<[(\x60]${WAITING}[^>\])\x60]{0,40}[>\])\x60]|<!--.*?-->|(?:${WAITING}|_+|\.{3}|…)$)`,
  'i',
);
const SUGGESTION_LABELS = ['suggestion', 'suggested', 'suggested answer', 'recommendation', 'recommended'];

const isAnswerLabel = (line: Line) => line.label?.name === 'answer';
const isSuggestionLabel = (line: Line) => SUGGESTION_LABELS.includes(line.label?.name ?? '');
const isRule = (line: Line) => !line.fenced && /^\s*(-{3,}|\*{3,}|_{3,}|<!--.*)\s*$/.test(line.text.slice(0, 200));

/** For comparing: no case, marks, bullet or closing stop. */
function simplify(text: string): string {
  const bare = text.toLowerCase().replace(/[*_`"']/g, '');
  return bare
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/^- |[.!]$/g, '');
}

const afterPlaceholder = (text: string) => text.replace(PLACEHOLDER, '').replace(/^[\s:–—-]*(<!--.*-->$)?/, '');

export const isPlaceholder = (text: string) => !afterPlaceholder(text.trim());

/** `B`, `b)`, `(b)`, `option B`, the option's text, or the letter with that text. Anything more is free text. */
export function chosenOption(options: Option[], answer: string): Option | undefined {
  const text = simplify(answer);
  const [, letter, rest] = /^(?:option )?\(?([a-z])(?:$|\s?[).:–—-]\s?(.*))/.exec(text) ?? [];
  const byLetter = options.find(
    (option) => option.letter.toLowerCase() === letter && (!rest || rest === simplify(option.text)),
  );
  return byLetter ?? options.find((option) => simplify(option.text) === text);
}

function readSuggestion(value: string, options: Option[]): Pick<Question, 'suggestion' | 'suggestionReason'> {
  if (/^(none|n\/a|no suggestion|-|)$/.test(simplify(value))) return { suggestion: null, suggestionReason: null };
  // "A - reason" names an option; "A cookie would do" does not.
  const [start, letter] =
    /^[*_`]*(?:option )?\(?([a-z])[*_`]*(?:$|\s*[).:,;–—]+(?![a-z]\.)|\s+-+|\s+(?=\(|because|since))[*_`]*/i.exec(
      value,
    ) ?? [];
  const option = options.find((candidate) => candidate.letter === letter?.toUpperCase());
  const reason = value.slice(start?.length).replace(/^[\s–—-]+/, '');
  if (option) return { suggestion: option.letter, suggestionReason: reason || null };
  // A letter that is not among the options cannot be accepted, so the question waits.
  if (letter && options.length) return { suggestion: null, suggestionReason: null };
  return { suggestion: chosenOption(options, value)?.letter ?? value, suggestionReason: null };
}

/** The answer that starts at `block[at]`, and the lines it takes. */
function readAnswer(
  block: Line[],
  at: number,
  options: Option[],
): Pick<ParsedQuestion, 'answer' | 'slot' | 'underPlaceholder'> {
  const first = block[at]!;
  const { value, prefix } = first.label!;
  const waiting = PLACEHOLDER.test(value);
  const typed = waiting ? afterPlaceholder(value) : value.replace(/_waiting_$/i, '').trim();
  const ends = (line: Line) => {
    const label = line.label;
    return (
      isRule(line) ||
      isSuggestionLabel(line) ||
      ['answer', 'answered'].includes(label?.name ?? '') ||
      (waiting && !typed && label?.bold)
    );
  };
  const end = block.findIndex((line, index) => index > at && ends(line));
  let rest = block.slice(at + 1, end < 0 ? undefined : end).map((line) => line.text);
  rest = rest.slice(0, rest.findLastIndex((line) => line.trim()) + 1);
  // Prose further down, under a placeholder that nobody touched, is the asker's and must not open a gate.
  const below = rest.join('\n');
  if (waiting && !typed && !rest[0]?.trim() && !chosenOption(options, below) && !opensWithDecision(below)) rest = [];

  const whole = [typed, ...unquote(rest)].join('\n').trim();
  const text = typed ? whole : whole.replace(PLACEHOLDER, '').trim();
  const slot = { from: first.index, to: first.index + 1 + rest.length, prefix };
  return {
    answer: text ? (chosenOption(options, text)?.letter ?? text) : null,
    slot,
    underPlaceholder: Boolean(waiting && !typed && text),
  };
}

function readQuestion(
  id: string,
  title: string,
  block: Line[],
  report: (line: Line, message: string) => void,
): ParsedQuestion {
  const labels = block.flatMap((line, index) => (isAnswerLabel(line) ? [index] : []));
  const options: Option[] = [];
  const text = [title];
  for (const line of block.slice(1, labels[0])) {
    const [start, letter] = (!line.fenced && OPTION.exec(line.text.slice(0, 200))) || [];
    const expected = String.fromCharCode(65 + options.length);
    if (start && letter?.toUpperCase() === expected) {
      options.push({ letter: expected, text: line.text.slice(start.length).trim() });
    } else if (!isSuggestionLabel(line) && !isRule(line)) text.push(line.text.trimEnd());
  }
  const answers = labels.slice(0, 20).map((at) => ({ line: block[at]!, ...readAnswer(block, at, options) }));
  const given = answers.filter(({ answer }) => answer !== null);
  const rival = given.find(({ answer }) => answer !== given[0]?.answer);
  if (rival) report(rival.line, `${id} has two different answers. Keep one.`);

  const suggested = block.find(isSuggestionLabel);
  const after = block.findLast((line) => line.text.trim() && !isRule(line))!.index + 1;
  const { answer, slot, underPlaceholder } = given[0] ??
    answers[0] ?? { answer: null, underPlaceholder: false, slot: { from: after, to: after, prefix: '**Answer:**' } };
  return {
    id,
    text: text.join('\n').trim(),
    options,
    ...readSuggestion(suggested?.label?.value ?? '', options),
    answer,
    slot,
    underPlaceholder,
  };
}

function readTitle(line: Line): { id: string; title: string } | undefined {
  const source = line.heading?.title ?? line.text;
  const [start, number, separator] = (!line.fenced && TITLE.exec(source.slice(0, 200))) || [];
  if (!start || (!line.heading && !separator?.trim())) return undefined;
  const title = source.slice(start.length).trim();
  const unclosed = start.split('**').length === 2;
  return { id: `Q${Number(number)}`, title: unmark(unclosed ? title.replace(/\*\*$/, '') : title) };
}

/** Cuts the file at questions and other headings. A title that is no heading counts only if an answer line follows. */
function splitBlocks(lines: Line[]): Line[][] {
  const blocks: Line[][] = [];
  let [end, hasAnswer] = [lines.length, false];
  for (const line of lines.toReversed()) {
    hasAnswer ||= isAnswerLabel(line);
    const title = readTitle(line);
    if (line.index === 0 || (line.heading && (title || line.heading.level <= 3)) || (title && hasAnswer)) {
      blocks.push(lines.slice(line.index, end));
      [end, hasAnswer] = [line.index, false];
    }
  }
  return blocks.reverse();
}

export const parseQuestions = onceForSameText((text): Questions => {
  const result: Questions = { questions: [] };
  const report = (line: Line, message: string) => {
    result.problem ??= { line: line.index + 1, message };
  };
  const openIds = new Set<string>();
  for (const block of splitBlocks(scanLines(text))) {
    const head = readTitle(block[0]!);
    if (!head) {
      const orphan = block.find((line) => isAnswerLabel(line) && PLACEHOLDER.test(line.label!.value));
      if (orphan) {
        report(orphan, 'this answer line belongs to no question. Start the question with a heading like "### Q1: …".');
      }
      continue;
    }
    const question = readQuestion(head.id, head.title, block, report);
    if (question.answer === null && openIds.has(head.id)) {
      report(block[0]!, `two open questions are both ${head.id}. Renumber one.`);
    }
    if (question.answer === null) openIds.add(head.id);
    result.questions.push(question);
  }
  return result;
});

/** Later lines are quoted, so that nothing in an answer can be read as a question or a label. */
export function withAnswer(text: string, { slot }: ParsedQuestion, answer: string, footnote?: string): string {
  const [first, ...rest] = answer.trim().split('\n');
  const lines = text.split('\n');
  const written = [
    `${slot.prefix} ${first}`,
    rest.length > 0 && quote(rest.join('\n')),
    footnote && `**Answered:** ${footnote}`,
  ];
  lines.splice(slot.from, slot.to - slot.from, ...written.filter((line) => typeof line === 'string'));
  return lines.join('\n');
}

/** Moves the text under a question's placeholder above it, which leaves the question open. */
export function withAsideAbove(text: string, { slot }: ParsedQuestion): string {
  const lines = text.split('\n');
  lines.splice(slot.to - 1, 0, ...lines.splice(slot.from, 1));
  return lines.join('\n');
}

export interface NewQuestion {
  title: string;
  /** Markdown lines that the caller has made safe. */
  details: string[];
  options: string[];
}

export function withQuestion(text: string, id: string, { title, details, options }: NewQuestion): string {
  const lettered = options.map((option, index) => `${String.fromCharCode(65 + index)}) ${option}`);
  const block = [`### ${id}: ${title}`, ...details, '', ...lettered, '**Answer:** _waiting_', ''].join('\n');
  return text.trim() ? `${text.trimEnd()}\n\n${block}` : block;
}

export const questionTitle = (question: Question) => question.text.split('\n', 1)[0]!;
export const isOpen = (question: Question) => question.answer === null;
