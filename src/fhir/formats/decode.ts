import { constants } from 'node:buffer';
import { gunzipSync } from 'node:zlib';
import type { Reporter } from '../issues/rule.js';
import { quote } from '../issues/wording.js';
import type { ReleaseName } from '../releases/release.js';
import { releaseByShape } from '../releases/releases.js';
import { bufferOf, isGzip } from './bytes.js';
import { decodeText } from './encoding.js';
import { ROOT_PATH, UnreadableError } from './faults.js';
import type { ReadLimits } from './limits.js';
import { formatRules } from './rules.js';
import type { Format } from './wire.js';

/** Input as text, without its byte order mark. */
export interface SourceText {
  readonly text: string;
  readonly format: Format;
  /** A WHATWG name, such as `utf-8`. Given back as `charset`, it decodes the same bytes the same way. */
  readonly encoding: string;
  /** The release, if only one has input of this shape. */
  readonly releaseHint?: ReleaseName | undefined;
}

export interface DecodeOptions {
  /** The `charset` parameter of the media type. */
  readonly charset?: string | undefined;
  readonly limits: Pick<ReadLimits, 'bodyBytes'>;
}

/** Unpacks and decodes input, and tells its format from its content. */
export function decode(
  bytes: Uint8Array,
  options: DecodeOptions,
  reporter: Reporter,
): SourceText | undefined {
  try {
    const { text, encoding } = decodeText(unpack(bytes, options.limits.bodyBytes), options.charset, reporter);
    const format = formatOf(text);
    return { text, format, encoding, releaseHint: releaseByShape(text, format) };
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    reporter.report(error.rule, { path: ROOT_PATH, offset: error.offset }, error.message);
    return undefined;
  }
}

function tooLarge(subject: string, limit: number): UnreadableError {
  const message = `${subject} more than ${limit} bytes, which is the limit on the size of a body.`;
  return new UnreadableError(formatRules['limit-body'], -1, message);
}

function unpack(bytes: Uint8Array, bodyBytes: number): Buffer {
  const limit = Math.min(bodyBytes, constants.MAX_STRING_LENGTH);
  if (bytes.length > limit) throw tooLarge('The input has', limit);
  if (!isGzip(bytes)) return bufferOf(bytes);
  try {
    return gunzipSync(bytes, { maxOutputLength: limit });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge('The input unpacks to', limit);
    if (!code?.startsWith('Z_')) throw error;
    const advice = 'It may have been cut short, or changed by a transfer as text.';
    throw new UnreadableError(
      formatRules['gzip-invalid'],
      -1,
      `The gzip data is damaged (${message}). ${advice}`,
    );
  }
}

const LOOKALIKES: [RegExp, string][] = [
  [/^\[/, 'a JSON array. Send one resource, as a JSON object'],
  [/^"\s*[{<]/, 'a resource inside a JSON string. Send the resource itself, encoded once'],
  [/^%PDF/, 'a PDF. Send it as the attachment of a DocumentReference (IHE MHD)'],
  [/^MSH\|/, 'an HL7 version 2 message. Send FHIR JSON or XML'],
  [/^--.*\r?\ncontent-/i, 'a multipart form. Send the file as the whole body (curl: --data-binary @FILE)'],
  [/^(%7B|%3C)/i, 'URL-encoded. Send the file as it is (curl: --data-binary @FILE)'],
  [/^(eyJ|ewo|ew0K|PD94)[\w+/]/, 'base64. Send the decoded bytes'],
  [/^```/, 'a Markdown code block. Remove the ``` lines'],
  [/^\/[/*]/, 'JSON with comments. Remove them: JSON has none'],
  [/^@prefix/, 'Turtle. Send FHIR JSON or XML'],
];

function formatOf(text: string): Format {
  const start = text.search(/[^ \t\r\n]/);
  if (text[start] === '{') return 'json';
  if (text[start] === '<') return 'xml';
  const rule = formatRules['format-unknown'];
  if (start < 0)
    throw new UnreadableError(rule, -1, 'The input is empty. Send a FHIR resource as JSON or XML.');
  const opening = text.slice(start, start + 200);
  const lookalike = LOOKALIKES.find(([pattern]) => pattern.test(opening))?.[1];
  const message = lookalike
    ? `The input looks like ${lookalike}.`
    : `The input starts with ${quote(opening.slice(0, 20))}. FHIR JSON starts with "{", and XML with "<".`;
  throw new UnreadableError(rule, start, message);
}
