// Which legacy code page some bytes are in. It is always a guess.
import type * as Chardet from 'chardet';

export const WESTERN = 'windows-1252';

const SAMPLE_BYTES = 16_384;
/** With fewer, chardet is sure of one chance match. */
const FEWEST_BYTES = 7;
// Under chardet's names. It says ISO for a Windows page as long as the text has none of the signs that they differ in.
const LATIN: Record<string, string> = {
  'ISO-8859-1': WESTERN,
  'windows-1252': WESTERN,
  'ISO-8859-2': 'windows-1250',
  'windows-1250': 'windows-1250',
  'ISO-8859-9': 'windows-1254',
  'windows-1254': 'windows-1254',
  'windows-1257': 'windows-1257',
};
export const MULTI_BYTE = ['Shift_JIS', 'GB18030', 'Big5', 'EUC-KR', 'EUC-JP'];
/** The likeliest first, for a text that is too short to tell. */
const OTHER_SCRIPTS = [
  'windows-1251',
  ...MULTI_BYTE,
  'KOI8-R',
  'windows-1253',
  'ISO-8859-7',
  'windows-1255',
  'ISO-8859-8',
  'windows-1256',
  'windows-874',
];

// Bytes 0x80 to 0x9F. Node 20's own windows-1252 decoder treats them as Latin-1 control characters.
const WINDOWS_1252 = '€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ';

/** `raw` has a character for each byte, here and below. */
export function inCodePage(page: string, raw: string): string {
  if (page !== WESTERN) return new TextDecoder(page).decode(Buffer.from(raw, 'latin1'));
  return raw.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
}

// Required, not imported: its tables are built only when a file needs them, and readers stay synchronous.
const analyse = (raw: string) => (require('chardet') as typeof Chardet).analyse(Buffer.from(raw, 'latin1'));

/** In Latin scripts accents stand among ASCII letters. In the others whole words have none. */
function isLatin(words: string[]): boolean {
  const foreign = words.filter((word) =>
    /[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){3}|^[^a-z]*[\x80-\x90\x95-\xff]{2}[^a-z]*$/i.test(word),
  );
  return foreign.length * 4 < words.length;
}

/** Words in one script, without the capitals in their middle that a wrong page gives. */
function isPlausible(text: string): boolean {
  const odd = text
    .match(/\p{Ll}\p{Lu}|[\p{Co}\uFFFD\x80-\x9f\uFF61-\uFF9F]/gu)
    ?.filter((found) => !/^[a-z]+$/i.test(found));
  return (odd?.length ?? 0) * 20 < text.length;
}

export function guessCodePage(raw: string): string {
  const sample = raw.slice(0, SAMPLE_BYTES);
  const words = sample.split(/[ \t\r\n]+/).filter((word) => /[\x80-\xff]/.test(word));
  if (isLatin(words)) {
    const matches = analyse(sample).filter(({ name }) => LATIN[name]);
    const western = matches.find(({ name }) => LATIN[name] === WESTERN)?.confidence ?? 0;
    const [best] = matches;
    return best && words.length >= 3 && best.confidence > western + 10 ? LATIN[best.name]! : WESTERN;
  }
  // Without the ASCII words, since markdown and code would outvote a short answer.
  const text = ` ${words.join(' ')} `;
  const matches = text.length < FEWEST_BYTES ? [] : analyse(text);
  // 10 is what it gives any short text that is merely valid.
  const confidence = (page: string) => Math.max(10, matches.find(({ name }) => name === page)?.confidence ?? 0);
  const ranked = OTHER_SCRIPTS.toSorted((a, b) => confidence(b) - confidence(a));
  return ranked.find((page) => isPlausible(inCodePage(page, text))) ?? WESTERN;
}
