import http, { type IncomingHttpHeaders } from 'node:http';
import https from 'node:https';
import { createSecureContext } from 'node:tls';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { readText } from '../input/files.js';
import { complain } from '../terminal/complain.js';

export interface ConnectionOptions {
  to: string;
  token?: string;
  tokenFile?: string;
  ca?: string;
  cert?: string;
  key?: string;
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
  /** Follows no redirect, which would hand the document and the token to another address. */
  post(bytes: Buffer, headers: Record<string, string>): Promise<Answer>;
  close(): void;
}

const LONGEST_ANSWER = 16 * 2 ** 20;

export async function connect(options: ConnectionOptions): Promise<Connection> {
  const url = mailboxUrl(options.to);
  const token = await tokenOf(options);
  const secure = url.protocol === 'https:';
  if (token && !secure && !/^(localhost|127\.[\d.]+|\[::1\])$/.test(url.hostname)) {
    complain(`The token and the documents go to ${url.host} unencrypted. Use https.`);
  }
  const agent = secure
    ? new https.Agent({ keepAlive: true, secureContext: await tlsOf(options) })
    : new http.Agent({ keepAlive: true });
  const fixed = {
    accept: 'application/fhir+json, application/json+fhir',
    prefer: 'return=OperationOutcome',
    ...(token && { authorization: `Bearer ${token}` }),
  };

  const post: Connection['post'] = (bytes, own) =>
    new Promise((resolve, reject) => {
      const headers = { ...fixed, ...own, 'content-length': bytes.length };
      const settings = { method: 'POST', agent, headers, timeout: options.timeout * 1000 };
      const request = (secure ? https : http).request(url, settings, (response) => {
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

async function tokenOf({ token, tokenFile }: ConnectionOptions): Promise<string | undefined> {
  const given = tokenFile === undefined ? token : await readText(tokenFile);
  const text = (given ?? (process.env.FHIR_MAILBOX_TOKEN || undefined))?.trim().replace(/^Bearer +/i, '');
  if (text !== undefined && !/^[!-~]+$/.test(text)) {
    throw new SetupError('The token must be one word of ASCII, as `fhir-mailbox key add` prints it.');
  }
  return text;
}

async function tlsOf(options: ConnectionOptions) {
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
