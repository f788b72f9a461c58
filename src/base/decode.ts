import { isUtf8 } from 'node:buffer';
import { guessCodePage, inCodePage, MULTI_BYTE, WESTERN } from './code-page.ts';

export interface Decoded {
  text: string;
  /** The code page, if one had to be guessed. */
  guess?: string;
}

// These work on strings with a character for each byte.
const UTF8_CHARACTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
const CHARACTER_OR_STRAY = new RegExp(`${UTF8_CHARACTER.source}|[\\x80-\\xff]`, 'g');
const highBytes = (raw: string) => raw.replace(/[^\x80-\xff]+/g, '').length;

function utf16Order(bytes: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // With no byte-order mark, Latin letters, digits and spaces give it away: one of their two bytes is zero.
  const sample = bytes.subarray(0, 512);
  if (!sample.includes(0)) return undefined;
  const zeros = (parity: number) => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.abs(odd - even) <= sample.length / 16) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** Whether the line is UTF-8, but for a few stray bytes. */
const isMostlyUtf8 = (raw: string) => highBytes(raw.replace(UTF8_CHARACTER, '')) * 3 <= highBytes(raw);

const asUtf8 = (raw: string) =>
  raw.replace(CHARACTER_OR_STRAY, (found) =>
    found.length > 1 ? Buffer.from(found, 'latin1').toString() : inCodePage(WESTERN, found),
  );

/** Line by line, because an agent appends UTF-8 to a file that an editor saved in a code page. */
function decodeMixed(bytes: Buffer): Decoded {
  const lines = bytes.toString('latin1').split('\n');
  const legacy = lines.filter((line) => !isMostlyUtf8(line));
  const guess = legacy.length ? guessCodePage(legacy.join('\n')) : WESTERN;
  // A few Chinese or Korean characters are often valid UTF-8 by chance, of the two-byte kind.
  const onlyLooksUtf8 = (line: string) =>
    MULTI_BYTE.includes(guess) &&
    !/[\u0800-\uffff]/.test(asUtf8(line)) &&
    !inCodePage(guess, line).includes('\uFFFD') &&
    /[\x80-\xff]{4}/.test(line);
  const read = (line: string) => (isMostlyUtf8(line) && !onlyLooksUtf8(line) ? asUtf8(line) : inCodePage(guess, line));
  return { text: lines.map((line) => (highBytes(line) ? read(line) : line)).join('\n'), guess };
}

/** Reads UTF-8, UTF-16 or a legacy code page. Line ends and a UTF-8 byte-order mark are kept. */
export function decode(bytes: Buffer): Decoded {
  const order = utf16Order(bytes);
  if (order) return { text: new TextDecoder(order).decode(bytes) };
  return isUtf8(bytes) ? { text: bytes.toString() } : decodeMixed(bytes);
}

/** Drops a byte-order mark and makes every line end `\n`. */
export const normalize = (text: string) => text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');

/** No-break spaces come from copying, and neither a shell nor YAML takes them for spaces. Those in quotes may be meant. */
export const plainSpaces = (text: string) =>
  text.replace(/"[^"\n]*"|'[^'\n]*'|\u00A0/g, (found) => (found.length > 1 ? found : ' '));
