import http from 'node:http';
import type { IncomingHttpHeaders } from 'node:http';
import https from 'node:https';
import { createSecureContext } from 'node:tls';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { readText } from '../input/files.js';
import type { CredentialOptions } from '../options.js';
import { complain } from '../terminal/output.js';

export interface ConnectionOptions extends CredentialOptions {
  to: string;
  /** In seconds. */
  timeout: number;
}

export interface PostResponse {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

export interface MailboxConnection {
  /** Where a document goes. */
  readonly url: URL;
  /** `path` is under the mailbox's base. */
  post(path: string, bytes: Buffer, headers: Record<string, string>): Promise<PostResponse>;
  close(): void;
}

const MAX_RESPONSE_LENGTH = 16 * 2 ** 20;

export async function connectToMailbox(options: ConnectionOptions): Promise<MailboxConnection> {
  const url = mailboxUrl(options.to);
  const client = await createHttpClient(url, options);
  const { agent } = client;
  const fixed = {
    accept: 'application/fhir+json, application/json+fhir',
    prefer: 'return=OperationOutcome',
    ...client.headers,
  };

  const post: MailboxConnection['post'] = (path, bytes, own) =>
    new Promise((resolve, reject) => {
      const headers = { ...fixed, ...own, 'content-length': bytes.length };
      const settings = { method: 'POST', agent, headers, timeout: options.timeout * 1000 };
      const request = client.request(
        new URL(`.${path}`, url).href.replace(/\/$/, ''),
        settings,
        (response) => {
          // The status counts even if the connection then breaks, as it may after an early refusal.
          request.off('error', reject).on('error', () => {});
          let body = '';
          response.setEncoding('utf8').on('data', (text: string) => {
            body += text;
            if (body.length > MAX_RESPONSE_LENGTH) response.destroy();
          });
          response.on('close', () => {
            if (!request.writableFinished) request.destroy();
            resolve({ status: response.statusCode!, headers: response.headers, body });
          });
        },
      );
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
  url.pathname = `${url.pathname.replace(/(\/Mailbox)?\/*$/i, '').replace(/\/(Bundle|Document|DocumentReference)$/, '')}/Mailbox`;
  return url;
}

/** Makes authenticated requests. It follows no redirect, which would hand the token to another address. */
interface HttpClient {
  readonly request: typeof http.request;
  readonly agent: http.Agent;
  readonly headers: { authorization?: string };
}

export async function createHttpClient(url: URL, options: CredentialOptions): Promise<HttpClient> {
  const token = await tokenOf(options);
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  if (url.protocol === 'https:') {
    const agent = new https.Agent({ keepAlive: true, secureContext: await tlsOf(options) });
    return { request: https.request, agent, headers };
  }
  if (token && !/^(localhost|127\.[\d.]+|\[::1\])$/.test(url.hostname)) {
    complain(`The token and the documents travel unencrypted between here and ${url.host}. Use https.`);
  }
  return { request: http.request, agent: new http.Agent({ keepAlive: true }), headers };
}

async function tokenOf({ token, tokenFile }: CredentialOptions): Promise<string | undefined> {
  const given = tokenFile === undefined ? token : await readText(tokenFile);
  const text = (given ?? (process.env.FHIR_MAILBOX_TOKEN || undefined))?.trim().replace(/^Bearer +/i, '');
  if (text !== undefined && !/^[!-~]+$/.test(text)) {
    throw new SetupError('The token must be one word of ASCII, as `fhir-mailbox key add` prints it.');
  }
  return text;
}

async function tlsOf(options: CredentialOptions) {
  const files = [options.ca, options.cert, options.key ?? options.cert];
  const [ca, cert, key] = await Promise.all(files.map(async (file) => file && readText(file)));
  try {
    return createSecureContext({ ca, cert, key });
  } catch (error) {
    throw new SetupError(
      `--cert and --key must be a PEM certificate and its key: ${(error as Error).message}`,
    );
  }
}
