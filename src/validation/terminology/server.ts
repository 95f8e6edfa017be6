import { LRUCache } from 'lru-cache';
import type { Question, Questions } from './questions.js';

/** The terminology server gave no answer. That is no fault of the document's, so it is never a refusal. */
export class TerminologyOutage extends Error {
  override readonly name = 'TerminologyOutage';
}

export interface TerminologyServerOptions {
  url: string;
  timeoutMs?: number | undefined;
}

interface Parameter {
  name?: string;
  valueBoolean?: boolean;
  valueString?: string;
  resource?: { issue?: { code?: string }[] };
}

const DEFAULT_TIMEOUT_MS = 10_000;
const CONCURRENT_REQUESTS = 8;
/** The statuses by which a server says that it does not know the value set or the system. */
const DOES_NOT_KNOW = [400, 404, 422];

function parametersOf({ system, version, code, valueSet }: Question): object[] {
  const parameters: object[] = [{ name: 'code', valueCode: code }];
  if (!valueSet) {
    parameters.push({ name: 'url', valueUri: system });
    if (version !== undefined) parameters.push({ name: 'version', valueString: version });
    return parameters;
  }
  parameters.push(
    system === undefined ? { name: 'inferSystem', valueBoolean: true } : { name: 'system', valueUri: system },
  );
  if (version !== undefined) parameters.push({ name: 'systemVersion', valueString: version });
  const { url, compose } = valueSet.definition ?? {};
  // The server may never have seen a value set from the operator's own guide, so it goes along.
  parameters.push(
    compose
      ? { name: 'valueSet', resource: { resourceType: 'ValueSet', url, status: 'active', compose } }
      : { name: 'url', valueUri: valueSet.canonical },
  );
  return parameters;
}

function answerIn(parameters: readonly Parameter[]): boolean | undefined {
  const named = (name: string) => parameters.find((parameter) => parameter.name === name);
  const result = named('result')?.valueBoolean;
  if (typeof result !== 'boolean') throw new Error('its answer has no result');
  const unknownSystem =
    named('x-caused-by-unknown-system') ??
    named('x-unknown-system') ??
    named('issues')?.resource?.issue?.find(({ code }) => code === 'not-found' || code === 'not-supported');
  return !result && unknownSystem ? undefined : result;
}

/** A client for `$validate-code`. It sends codes and value sets, and nothing else of a document. */
export class TerminologyServer {
  private readonly base: string;
  private readonly timeoutMs: number;
  private readonly cache: LRUCache<string, { answer: boolean | undefined }, Question>;

  constructor({ url, timeoutMs = DEFAULT_TIMEOUT_MS }: TerminologyServerOptions) {
    this.base = url.replace(/\/+$/, '');
    this.timeoutMs = timeoutMs;
    this.cache = new LRUCache({
      max: 100_000,
      maxSize: 16_000_000,
      sizeCalculation: (_, key) => key.length,
      ttl: 24 * 60 * 60 * 1000,
      ignoreFetchAbort: true,
      fetchMethod: async (_key, _stale, { context }) => ({ answer: await this.request(context) }),
    });
  }

  /** Answers all the open questions, or rejects with a TerminologyOutage. */
  async answer(questions: Questions): Promise<void> {
    const open = [...questions.open];
    questions.open.clear();
    const work = async () => {
      for (let next = open.pop(); next; next = open.pop()) {
        const [key, context] = next;
        questions.answers.set(key, (await this.cache.fetch(key, { context }))?.answer);
      }
    };
    try {
      await Promise.all(Array.from({ length: CONCURRENT_REQUESTS }, work));
    } finally {
      open.length = 0;
    }
  }

  private async request(question: Question): Promise<boolean | undefined> {
    try {
      const response = await fetch(
        `${this.base}/${question.valueSet ? 'ValueSet' : 'CodeSystem'}/$validate-code`,
        {
          method: 'POST',
          headers: { 'content-type': 'application/fhir+json', accept: 'application/fhir+json' },
          body: JSON.stringify({ resourceType: 'Parameters', parameter: parametersOf(question) }),
          signal: AbortSignal.timeout(this.timeoutMs),
        },
      );
      const body = await response.text();
      // Without an OperationOutcome, a 404 is a wrong address, not a server that lacks a value set.
      if (DOES_NOT_KNOW.includes(response.status) && body.includes('OperationOutcome')) return undefined;
      if (!response.ok) throw new Error(`it answered ${response.status}`);
      return answerIn((JSON.parse(body) as { parameter?: Parameter[] }).parameter ?? []);
    } catch (cause) {
      const { name, message } = cause as Error;
      const reasons: Record<string, string> = {
        TimeoutError: `it gave no answer in ${this.timeoutMs} ms`,
        SyntaxError: 'its answer is not JSON',
        TypeError: 'it cannot be reached',
      };
      throw new TerminologyOutage(`The terminology server is unavailable: ${reasons[name] ?? message}.`, {
        cause,
      });
    }
  }
}
