import http from 'node:http';
import https from 'node:https';
import { createSecureContext } from 'node:tls';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { readText } from '../input/files.js';
import type { CredentialOptions } from '../options.js';
import { complain } from '../terminal/complain.js';

/** The means to call one mailbox as someone. It follows no redirect, which would hand the token to another address. */
export interface Caller {
  readonly request: typeof http.request;
  readonly agent: http.Agent;
  readonly headers: { authorization?: string };
}

export async function callerOf(url: URL, options: CredentialOptions): Promise<Caller> {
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
