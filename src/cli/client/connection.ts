import type { IncomingHttpHeaders } from 'node:http';
import { SetupError } from '../../fhir/issues/setup-error.js';
import type { CredentialOptions } from '../options.js';
import { callerOf } from './credentials.js';

export interface ConnectionOptions extends CredentialOptions {
  to: string;
  /** In seconds. */
  timeout: number;
}

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

export interface Connection {
  readonly url: URL;
  post(bytes: Buffer, headers: Record<string, string>): Promise<Answer>;
  close(): void;
}

const LONGEST_ANSWER = 16 * 2 ** 20;

export async function connect(options: ConnectionOptions): Promise<Connection> {
  const url = mailboxUrl(options.to);
  const caller = await callerOf(url, options);
  const { agent } = caller;
  const fixed = {
    accept: 'application/fhir+json, application/json+fhir',
    prefer: 'return=OperationOutcome',
    ...caller.headers,
  };

  const post: Connection['post'] = (bytes, own) =>
    new Promise((resolve, reject) => {
      const headers = { ...fixed, ...own, 'content-length': bytes.length };
      const settings = { method: 'POST', agent, headers, timeout: options.timeout * 1000 };
      const request = caller.request(url, settings, (response) => {
        // The status is the answer, even if the connection then breaks, as it may after an early refusal.
        request.off('error', reject).on('error', () => {});
        let body = '';
        response.setEncoding('utf8').on('data', (text: string) => {
          body += text;
          if (body.length > LONGEST_ANSWER) response.destroy();
        });
        response.on('close', () => {
          if (!request.writableFinished) request.destroy();
          resolve({ status: response.statusCode!, headers: response.headers, body });
        });
      });
      request.on('timeout', () => request.destroy(new Error(`no answer in ${options.timeout} s`)));
      request.on('error', reject).end(bytes);
    });

  return { url, post, close: () => agent.destroy() };
}

function mailboxUrl(to: string): URL {
  const url = URL.canParse(to) ? new URL(to) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    throw new SetupError(
      '--to takes an http or https URL with no password or query, such as http://127.0.0.1:8080.',
    );
  }
  url.pathname = `${url.pathname.replace(/(\/Mailbox)?\/*$/i, '').replace(/\/(Bundle|Document)$/, '')}/Mailbox`;
  return url;
}
