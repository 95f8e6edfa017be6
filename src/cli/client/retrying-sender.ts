import { setTimeout as sleep } from 'node:timers/promises';
import { parsedOrUndefined } from '../../config/kinds.js';
import { isGzip } from '../../fhir/formats/bytes.js';
import { decode } from '../../fhir/formats/decode.js';
import { UnreadableError } from '../../fhir/formats/faults.js';
import { JsonScanner } from '../../fhir/formats/json/scanner.js';
import { DEFAULT_READ_LIMITS, NO_LIMITS } from '../../fhir/formats/limits.js';
import { XmlScanner } from '../../fhir/formats/xml/scanner.js';
import { type Issue, SILENT } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import { issuesOfOutcome } from '../../fhir/releases/outcome.js';
import type { MailboxConnection, PostResponse } from './connection.js';

export interface SendResult {
  /** `repeated`: the mailbox had it already. `undelivered`: it may or may not have arrived. */
  readonly outcome: 'accepted' | 'repeated' | 'refused' | 'undelivered';
  readonly status?: number;
  readonly location?: string | undefined;
  readonly issues: Issue[];
  /** What went wrong, where no issue says it. */
  readonly reason?: string | undefined;
}

/** Sends one document. `onRetry` is told why it waits, and for how many milliseconds. */
type RetryingSender = (
  name: string,
  bytes: Buffer,
  onRetry: (why: string, wait: number) => void,
) => Promise<SendResult>;

const FIRST_WAIT_MS = 500;
const MAX_BACK_OFF_MS = 30_000;
const MAX_RETRY_AFTER_MS = 15 * 60_000;

export function createRetryingSender(connection: MailboxConnection, retries: number): RetryingSender {
  let responses = 0;
  let unreachable: string | undefined;

  return async (name, bytes, onRetry) => {
    if (unreachable) return { outcome: 'undelivered', issues: [], reason: `not tried, after ${unreachable}` };
    const path = pathFor(bytes);
    const responsesBefore = responses;
    for (let attempt = 0; ; attempt++) {
      let result: SendResult;
      let retryAfterMs = 0;
      try {
        const response = await connection.post(path, bytes, headersFor(name, bytes));
        responses++;
        result = resultOf(response);
        if (response.status < 500 && response.status !== 429) return result;
        retryAfterMs = retryAfter(response.headers['retry-after']);
      } catch (error) {
        const { code = '', message, syscall } = error as NodeJS.ErrnoException;
        result = { outcome: 'undelivered', issues: [], reason: message.trim() || code };
        // A TLS error would be the same on every try.
        if (/CERT|SSL|VERIFY|EPROTO/.test(code)) return result;
        // If the mailbox is not there, the remaining files should not each wait through all their retries.
        const neverReached =
          responses === responsesBefore && (syscall === 'connect' || syscall === 'getaddrinfo' || !message);
        if (attempt >= retries && neverReached) unreachable = result.reason;
      }
      if (attempt >= retries) return result;
      if (retryAfterMs > MAX_RETRY_AFTER_MS) {
        return { ...result, reason: `the mailbox asks to wait ${Math.round(retryAfterMs / 60_000)} minutes` };
      }
      // The jitter keeps documents that failed together from coming back together.
      const backOff = Math.min(FIRST_WAIT_MS * 2 ** attempt, MAX_BACK_OFF_MS);
      const wait = Math.max(backOff, retryAfterMs) + (backOff / 4) * Math.random();
      onRetry(result.status === undefined ? result.reason! : `HTTP ${result.status}`, wait);
      await sleep(wait);
    }
  };
}

const PATHS = new Map([
  ['DocumentReference', '/DocumentReference'],
  ['Parameters', '/DocumentReference/$generate-metadata'],
]);

/** MHD's requests have their own addresses, which any recipient serves. What cannot be read is left to the mailbox to explain. */
function pathFor(bytes: Buffer): string {
  const { text = '', format } = decode(bytes, { limits: NO_LIMITS }, SILENT) ?? {};
  try {
    const xml = format === 'xml' && new XmlScanner(text);
    const json = format === 'json' && new JsonScanner(text, DEFAULT_READ_LIMITS.depth);
    const type = (xml ? xml.next() && xml.local : json && json.peek() && json.resourceType(1)) || '';
    // The base takes a document too, so a wrong guess here does no harm.
    return PATHS.get(type) ?? (type === 'Bundle' && /["']submissionset["']/.test(text) ? '/' : '/Mailbox');
  } catch (error) {
    if (error instanceof UnreadableError) return '/Mailbox';
    throw error;
  }
}

/** Seconds, or a date (RFC 9110, 10.2.3). */
function retryAfter(header = ''): number {
  return /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now() || 0;
}

/** No charset is stated: the bytes go as they are, and the mailbox detects their encoding. */
function headersFor(name: string, bytes: Buffer): Record<string, string> {
  const gzip = isGzip(bytes);
  const xml = gzip ? /\.(xml|atom)\b/i.test(name) : /^[^{]*</.test(bytes.toString('latin1', 0, 1024));
  return {
    'content-type': `application/fhir+${xml ? 'xml' : 'json'}`,
    ...(gzip && { 'content-encoding': 'gzip' }),
  };
}

function resultOf({ status, headers, body }: PostResponse): SendResult {
  const answer = parsedOrUndefined(body) as
    { entry?: ({ response?: { location?: string; outcome?: unknown } } | null)[] } | undefined;
  const responses = (Array.isArray(answer?.entry) ? answer.entry : []).flatMap(
    (entry) => entry?.response ?? [],
  );
  const issues = [answer, ...responses.map(({ outcome }) => outcome)].flatMap(issuesOfOutcome);
  const references = responses.flatMap((each) =>
    /DocumentReference\//.test(String(each.location)) ? each.location! : [],
  );
  const location = headers.location ?? (references.join(', ') || undefined);
  const bodyText = issues.length === 0 && body.trim() !== '' ? quote(body.trim()) : undefined;
  if (status >= 400) {
    return {
      outcome: status < 500 && status !== 429 ? 'refused' : 'undelivered',
      status,
      issues,
      reason: bodyText,
    };
  }
  if (status >= 300) {
    const reason = `it redirects to ${quote(location ?? '')}; give that address with --to if it is the mailbox`;
    return { outcome: 'undelivered', status, issues, reason };
  }
  // A sign-in page, or any web server, may say 200 to a POST.
  if (status === 200 && !location && /^\s*<(!doctype|html)/i.test(body)) {
    return {
      outcome: 'undelivered',
      status,
      issues,
      reason: 'the answer is a web page, not that of a mailbox',
    };
  }
  const repeated = issues.some(({ rule }) => rule === 'document-repeated');
  return { outcome: repeated ? 'repeated' : 'accepted', status, location, issues };
}
