// What an answer to the approval question means. Only words that are known to add nothing may stand beside a yes: any
// others may be a condition, and a plan that is sent back costs less than a wish that is ignored.

export type Decision = 'approve' | 'revise' | 'abort';

const THE_PLAN = '(?: (?:it|this|that|(?:the |this )?(?:plan|session|task|work)))?';
const YES = [
  `(?:approved?|approving|accept(?:ed)?|confirm(?:ed)?|agreed?)${THE_PLAN}`,
  'y|yes+|yeah?|yep|yup|aye|ok(?:ay|ey)?|kk?|sure(?: thing)?|alright|all right|absolutely|of course|lgtm|sgtm|\\+1',
  `(?:go(?: ahead| on| for it)?|proceed|continue|carry on)(?: with${THE_PLAN})?|(?:do|ship|build|implement|run) it`,
  'start|implement|good to go|green light|make it so|works for me|makes sense|no (?:objections?|changes(?: needed)?|comments)',
  '(?:(?:looks?|sounds?|seems?) )?(?:(?:very|really) )?(?:good|great|fine|perfect|excellent|ok|right(?= to me)|reasonable|solid)',
  'да|ок|так|ja|oui|s[ií]|sim|tak|はい|好的?|[👍👌✅✔☑🆗🚀]',
].join('|');
const STOP = [
  `(?:abort(?:ed)?|stop|cancel(?:l?ed)?|abandon|quit|halt)${THE_PLAN}`,
  '(?:drop|scrap|forget|kill) it|never ?mind|стоп|отмена|[🛑⛔]',
].join('|');
const COURTESY = [
  "please|pls|thanks?(?: you)?(?: a lot)?|thx|ty|cheers|nice(?: work)?|cool|now|then|and|just|all|i|we|let'?s|you (?:can|may)",
  "(?:it|that|this)(?:'s| is)?|(?:the )?plan(?: is)?|(?:to|by|with|for) me|as (?:is|planned|written)|[🙏🙂😊🎉]",
].join('|');

const phrase = (choices: string) => new RegExp(`(?<![^ ])(?:${choices})(?![^ ])`, 'gu');
const [YES_WORDS, STOP_WORDS, COURTESY_WORDS] = [phrase(YES), phrase(STOP), phrase(COURTESY)];
/** An option's letter, set off from what follows: not "A cookie", "C++" or "C-style". */
const LETTER = /^(?:option )?\(?([abc])(?:$|\s*[).:,;!–—]+\s*|\s+-+\s*|-\s+|\s+(?=\(|because\b|please$))/;
const CLAUSE_END = /[.,:;!–—(\n]| -+ | because /;
const ASKS_FOR_MORE =
  /\b(?:but|instead|rather|if|unless|until|first|use|using|try|add|change|make|keep|redo|rewrite|revise|replan)\b|\?/;
const MAX_CHARS = 1000;

const simplify = (answer: string) =>
  answer
    .slice(0, MAX_CHARS)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[*_`"“”«»]|\uFE0F|\p{Emoji_Modifier}/gu, '')
    .replaceAll('’', "'")
    .trim()
    .replace(/^[->] +|^'|'$/g, '');

const words = (text: string) =>
  text
    .replace(/\p{Extended_Pictographic}/gu, ' $& ')
    .replace(/[\s.,:;!()。–—-]+/g, ' ')
    .trim();

const onlyCourtesy = (text: string) => !text.replace(COURTESY_WORDS, '').trim();

/** Whether the text has some of these words, and nothing else but courtesy. */
function saysOnly(wanted: RegExp, text: string): boolean {
  const rest = words(text).replace(wanted, '');
  return rest !== words(text) && onlyCourtesy(rest);
}

export function approvalDecision(answer: string): Decision {
  const text = simplify(answer);
  const [start = '', letter] = LETTER.exec(text) ?? [];
  const rest = text.slice(start.length);
  if (letter === 'b' || answer.length > MAX_CHARS) return 'revise';
  if (letter === 'c') return ASKS_FOR_MORE.test(rest) ? 'revise' : 'abort';
  if (saysOnly(YES_WORDS, rest) || (letter && onlyCourtesy(words(rest)))) return 'approve';
  // A reason may follow a stop, but not an instruction.
  const [firstClause = ''] = text.replace(/^(?:no|nope|sorry)\b[\s.,!–—-]*/, '').split(CLAUSE_END);
  return saysOnly(STOP_WORDS, firstClause) && !ASKS_FOR_MORE.test(text) ? 'abort' : 'revise';
}

/** Whether the text begins as a person's decision does, with or without a condition. */
export function opensWithDecision(text: string): boolean {
  const [firstClause = ''] = simplify(text).split(/[.,:;!–—\n]| (?:-+|but|if) /);
  return approvalDecision(text) !== 'revise' || saysOnly(YES_WORDS, firstClause) || /^(?:b|revise)$/.test(firstClause);
}
