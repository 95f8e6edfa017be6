import { isAscii, isUtf8 } from 'node:buffer';
import type { Reporter, Rule } from '../issues/rule.js';
import { quote } from '../issues/wording.js';
import { ROOT_PATH, UnreadableError } from './faults.js';
import { formatRules } from './rules.js';

export interface Decoded {
  readonly text: string;
  readonly encoding: string;
}

/** Windows-1252's 0x80 to 0x9F. Some versions of Node's TextDecoder leave them as control characters. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/**
 * The encoding is the first of these that says: the bytes themselves (a byte order mark, or the
 * zeros of UTF-16), `charset`, the XML declaration. With none of them it is UTF-8, never a guess.
 */
export function decodeText(bytes: Buffer, charset: string | undefined, reporter: Reporter): Decoded {
  const warn = (rule: Rule, message: string) =>
    reporter.report(rule, { path: ROOT_PATH, offset: 0 }, message);
  const other = (encoding: string): Decoded => {
    const text = decodeAs(bytes, encoding);
    warn(
      formatRules['encoding-not-utf8'],
      `The input was read as ${encoding}. FHIR should be sent as UTF-8.`,
    );
    return { text, encoding };
  };

  const wide = wideEncoding(bytes);
  if (wide) return other(wide);

  let start = 0;
  while (bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf) start += 3;
  // Many HTTP clients add charset=utf-8 unasked, so that alone does not overrule a declaration.
  const labels = start > 0 ? [] : [charset, declaredEncoding(bytes)];
  const label = labels.find((name) => name && encodingNamed(name) !== 'utf-8');
  const encoding = label ? encodingNamed(label) : 'utf-8';
  const usable = encoding !== undefined && encoding !== 'utf-8' && !encoding.startsWith('utf-16');

  if (isAscii(bytes) && encoding !== 'iso-2022-jp')
    return { text: bytes.toString('latin1'), encoding: 'utf-8' };
  if (!isUtf8(bytes)) {
    if (usable) return other(encoding);
    throw notUtf8(bytes, label);
  }
  if (label) {
    // Western text is next to never valid UTF-8 by chance; for other scripts the label decides.
    const overruled = charset !== undefined && encodingNamed(charset) === 'utf-8';
    if (usable && encoding !== 'windows-1252' && !overruled) return other(encoding);
    const message = `The input is labelled ${quote(label)}, but its bytes are UTF-8 and were read so. Label it UTF-8.`;
    warn(formatRules['encoding-mislabelled'], message);
  }
  return { text: bytes.toString('utf8', start), encoding: 'utf-8' };
}

/** JSON and XML start with an ASCII character, so the zeros around it show UTF-16 without a mark. */
function wideEncoding(bytes: Buffer): string | undefined {
  if (bytes.length < 4) return undefined;
  const [first, second, third, fourth] = [bytes[0], bytes[1], bytes[2], bytes[3]];
  const little = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const big = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  if (little ? third === 0 && fourth === 0 : first === 0 && second === 0 && fourth !== 0) {
    const message = 'The bytes from offset 0 look like UTF-32, which is not read here. Send UTF-8.';
    throw new UnreadableError(formatRules['encoding-invalid'], -1, message);
  }
  if (little) return 'utf-16le';
  return big ? 'utf-16be' : undefined;
}

function declaredEncoding(bytes: Buffer): string | undefined {
  if (bytes[0] === 0x7b) return undefined;
  return /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)["']/.exec(bytes.toString('latin1', 0, 256))?.[1];
}

function encodingNamed(label: string): string | undefined {
  const name = label.trim().replaceAll('"', '').toLowerCase();
  if (name === 'utf-8') return name;
  try {
    return new TextDecoder(name.replace(/^latin[-_]1$/, 'latin1')).encoding;
  } catch {
    return undefined;
  }
}

function decodeAs(bytes: Buffer, encoding: string): string {
  if (encoding === 'windows-1252') {
    const latin1 = bytes.toString('latin1');
    if (!/[\x80-\x9f]/.test(latin1)) return latin1;
    const units = Buffer.from(latin1, 'utf16le');
    for (let i = 0; i < bytes.length; i++) {
      const byte = bytes[i]!;
      if (byte >= 0x80 && byte <= 0x9f) units.writeUInt16LE(WINDOWS_1252.charCodeAt(byte - 0x80), i * 2);
    }
    return units.toString('utf16le');
  }
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw notInEncoding(bytes, encoding);
  }
}

const CHUNK = 1 << 16;

/** The offset of the byte at which a strict decoder gives up; the length if the input ends too early. */
function failingOffset(bytes: Buffer, encoding: string): number {
  const feed = (from: number, step: number) => {
    const decoder = new TextDecoder(encoding, { fatal: true });
    let at = 0;
    try {
      while (at < bytes.length) {
        const size = at < from ? CHUNK : step;
        decoder.decode(bytes.subarray(at, at + size), { stream: true });
        at += size;
      }
    } catch {
      return at;
    }
    return bytes.length;
  };
  const chunk = feed(0, CHUNK);
  return chunk < bytes.length ? feed(chunk, 1) : chunk;
}

/** The length of the UTF-8 sequence at this offset, or 0 if there is none (RFC 3629, section 4). */
function sequenceLength(bytes: Buffer, at: number): number {
  const lead = bytes[at]!;
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (let i = 1; i < length; i++) if (((bytes[at + i] ?? 0) & 0xc0) !== 0x80) return 0;
  const second = bytes[at + 1]!;
  if ((lead === 0xe0 && second < 0xa0) || (lead === 0xed && second > 0x9f)) return 0;
  return (lead === 0xf0 && second < 0x90) || (lead === 0xf4 && second > 0x8f) ? 0 : length;
}

/** Whether most of what is not ASCII here is UTF-8. Other encodings make such sequences only by chance. */
function isMostlyUtf8(sample: Buffer): boolean {
  let balance = 0;
  for (let at = 0, length; at < sample.length; at += length || 1) {
    length = sequenceLength(sample, at);
    balance += length === 0 ? -1 : length - 1;
  }
  return balance >= 0;
}

function likelyEncoding(bytes: Buffer, offset: number, hadUtf8: boolean): string {
  if (bytes.subarray(0, 4).equals(Buffer.from('PK\x03\x04'))) {
    return 'The input looks like a ZIP archive. Send each document by itself.';
  }
  if (bytes.toString('latin1', 0, 4) === '%PDF') {
    return 'The input looks like a PDF. Send it as the attachment of a DocumentReference (IHE MHD).';
  }
  if (bytes.subarray(0, 1024).includes(0))
    return 'The input looks like binary data. Send JSON or XML as UTF-8.';
  const sample = bytes.subarray(offset, offset + 2000);
  if (hadUtf8 || isMostlyUtf8(sample)) {
    return 'Other characters are UTF-8, so the text was probably cut short or mixed with Windows-1252 (Latin-1) here.';
  }
  // An accented letter mostly stands alone among ASCII; other scripts come in runs.
  const high = sample.filter((byte) => byte > 0x7f).length;
  const inRuns = sample.filter((byte, at) => byte > 0x7f && (sample[at + 1] ?? 0) > 0x7f).length;
  const encoding =
    high > 4 && inRuns * 3 > high
      ? 'a legacy encoding for another script, such as Windows-1251 or Shift_JIS'
      : 'Windows-1252 or Latin-1 (ISO-8859-1)';
  return `It is probably ${encoding}. Send UTF-8, or name the encoding in the charset parameter or the XML declaration.`;
}

/** `label` is a declared encoding that cannot be the one. */
function notUtf8(bytes: Buffer, label: string | undefined): UnreadableError {
  let [offset, line, hadUtf8] = [0, 1, false];
  for (let length; offset < bytes.length && (length = sequenceLength(bytes, offset)) > 0; offset += length) {
    if (bytes[offset] === 0x0a) line++;
    if (length > 1 && offset > 0) hadUtf8 = true;
  }
  const byte = `0x${bytes[offset]!.toString(16).toUpperCase()}`;
  const declared = label ? `, and the input cannot be read as the declared ${quote(label)}` : '';
  const message = `The byte ${byte} at offset ${offset} (line ${line}) is not UTF-8${declared}. ${likelyEncoding(bytes, offset, hadUtf8)}`;
  return new UnreadableError(formatRules['encoding-invalid'], -1, message);
}

function notInEncoding(bytes: Buffer, encoding: string): UnreadableError {
  const offset = failingOffset(bytes, encoding);
  const cause =
    offset === bytes.length ? 'it ends in the middle of a character' : 'it is damaged or in another encoding';
  const message = `The input cannot be read as ${encoding} at offset ${offset}: ${cause}. Send it as UTF-8.`;
  return new UnreadableError(formatRules['encoding-invalid'], -1, message);
}
