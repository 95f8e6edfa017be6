import { quote } from '../issues/quote.js';
import { Unreadable } from './faults.js';
import { formatRules } from './rules.js';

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
    return 'The input looks like a PDF. Put it in a FHIR document as an attachment.';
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
export function notUtf8(bytes: Buffer, label: string | undefined): Unreadable {
  let [offset, line, hadUtf8] = [0, 1, false];
  for (let length; offset < bytes.length && (length = sequenceLength(bytes, offset)) > 0; offset += length) {
    if (bytes[offset] === 0x0a) line++;
    if (length > 1 && offset > 0) hadUtf8 = true;
  }
  const byte = `0x${bytes[offset]!.toString(16).toUpperCase()}`;
  const declared = label ? `, and the input cannot be read as the declared ${quote(label)}` : '';
  const message = `The byte ${byte} at offset ${offset} (line ${line}) is not UTF-8${declared}. ${likelyEncoding(bytes, offset, hadUtf8)}`;
  return new Unreadable(formatRules['encoding-invalid'], -1, message);
}

export function notInEncoding(bytes: Buffer, encoding: string): Unreadable {
  const offset = failingOffset(bytes, encoding);
  const cause =
    offset === bytes.length ? 'it ends in the middle of a character' : 'it is damaged or in another encoding';
  const message = `The input cannot be read as ${encoding} at offset ${offset}: ${cause}. Send it as UTF-8.`;
  return new Unreadable(formatRules['encoding-invalid'], -1, message);
}
