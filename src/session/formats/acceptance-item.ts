// Whether a list item of a plan is plainly a command. In doubt it is not: what is left out is named, and can be
// reworded, but what has run cannot be taken back.

const SPAN = /(?<!`)(`{1,3})(?!`)(.+?)(?<!`)\1(?!`)/g;
const COMMAND = /^(?:[a-z.([!]|[A-Z_]+=\S* +\S|["$/~]\S* )/;
const FILE_OR_CALL = /^[\w-][\w./-]*(?:\.[a-z]{1,5}|\/)$|^\.\w+$|^[\w.]+\(.*\)$/i;
const CHECKING_PROGRAM =
  /^(?:[A-Z_]+=\S* +|! |cd \S+ && )*(?:\.\/|vendor\/bin\/|(?:npm|npx|pnpm|yarn|bunx?|deno|node|tsc|eslint|vitest|jest|python3?|pytest|uv|poetry|tox|ruff|mypy|go|cargo|make|just|mvn|gradle|dotnet|swift|mix|bundle|rake|rspec|ruby|composer|php|phpunit|sh|bash|test|\[|grep|rg|diff|cmp|echo)(?: |$))/;

/** Words which say that the code is forbidden, expected to fail, left to a person, or something other than a command. */
const DOUBT =
  /\b(?:never|not|cannot|no longer|avoid\w*|forbid\w*|prohibit\w*|ban(?:ned|s)?|disallow\w*|instead|unless|fails?|non-?zero|exits? (?:with )?(?:code |status )?[1-9]\d*|manual\w*|by hand|optional\w*|example|e\.g|roll ?back|deploy\w*|out of scope)\b|n['’]t\b|[❌🚫]|~~/iu;
const DESCRIBES =
  /\b(?:output|prints?|shows?|says|returns?|looks? like|contains?|message|calls?|uses?|runs|expected|note|before|was)\b/i;

const PASSES = String.raw`(?:(?:must|should|still|all|both|also) )*(?:pass(?:es)?|succeeds?|(?:is|are|stays?|be) (?:green|clean)|(?:exits?|returns?) (?:with )?(?:code |status )?(?:0|zero|cleanly|successfully))\b`;
const PASSING = new RegExp(`^(?:[-–—:→] )?${PASSES}`, 'i');
const JOINER = new RegExp(`^(?:${PASSES}(?: too)?)?[,;.]? ?(?:and|then|and then)?$`, 'i');
const RUN = /^(?:run|running|execute|(?:verify|check) with):?$/i;

export const codeSpans = (text: string) => [...text.matchAll(SPAN)].map((span) => span[2]!.trim()).filter(Boolean);
export const looksLikeCommand = (code: string) => COMMAND.test(code) && !FILE_OR_CALL.test(code);
export const startsCheckingProgram = (code: string) => CHECKING_PROGRAM.test(code);
export const castsDoubt = (prose: string) => DOUBT.test(prose.replace(SPAN, ''));
/** Whether a label or an introduction says that what follows is something other than a command to run. */
export const introducesOther = (prose: string) => castsDoubt(prose) || DESCRIBES.test(prose.replace(SPAN, ''));

const bare = (prose: string) => prose.replace(/[*_]/g, '').trim();

/** Commands that stand alone, follow "Run" or a label, or are said to pass. */
function inSentence(text: string): string[] {
  const spans = [...text.matchAll(SPAN)].map((span) => ({
    code: span[2]!.trim().replace(/^\$ /, ''),
    start: span.index,
    end: span.index + span[0].length,
  }));
  const first = spans.findIndex(
    ({ start }) => /^$|:$/.test(bare(text.slice(0, start))) || RUN.test(bare(text.slice(0, start))),
  );
  const labelled = spans.findIndex(({ start }) => bare(text.slice(0, start)).endsWith(':'));
  const from = first >= 0 && looksLikeCommand(spans[first]!.code) ? first : labelled;
  if (from < 0) return [];
  let to = from;
  const joins = (next = spans[to + 1]) =>
    next && looksLikeCommand(next.code) && JOINER.test(bare(text.slice(spans[to]!.end, next.start)));
  while (joins()) to++;

  const codes = spans.slice(from, to + 1).map(({ code }) => code);
  const [lead, rest] = [bare(text.slice(0, spans[from]!.start)), bare(text.slice(spans[to]!.end))];
  const passes = PASSING.test(rest);
  if (introducesOther(lead) || (!passes && castsDoubt(rest)) || !codes.every(looksLikeCommand)) return [];
  const ends = passes || /^[.;,]?$/.test(rest);
  if (RUN.test(lead) || (!lead && ends)) return codes;
  const commented = /^[-–—:(#→]/.test(rest);
  return (ends || commented) && codes.every(startsCheckingProgram) ? codes : [];
}

export function itemCommands(text: string): string[] {
  if (!text.startsWith('|')) return inSentence(text);
  if (castsDoubt(text)) return [];
  // A table's other columns hold names and expected output, in code spans too.
  const cells = text.split(/(?<!\\)\|/).map((cell) => inSentence(cell.replaceAll('\\|', '|').trim()));
  return cells.find((codes) => codes.length && codes.every(startsCheckingProgram)) ?? [];
}
