import type { IncomingMessage } from 'node:http';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { messageOf } from '../../store/errors.js';
import { createHttpClient } from '../client/connection.js';
import type { CredentialOptions } from '../options.js';

const IDLE_MINUTES = 10;

const ADVICE: Record<number, string> = {
  401: ' Give an admin token with --token or FHIR_MAILBOX_TOKEN.',
  403: ' The token must have the admin scope.',
  404: " Give the mailbox's base URL.",
};

/** Streams `$archive` from the server whose base URL is `base`. */
export async function* downloadArchive(
  base: string,
  credentials: CredentialOptions,
): AsyncGenerator<Uint8Array> {
  const url = URL.canParse(base) ? new URL(base) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username !== '' || url.password !== '') {
    throw new SetupError('--from takes an http or https URL, without a user name or password.');
  }
  url.pathname = `${url.pathname.replace(/\/$/, '')}/$archive`;
  const { request, agent, headers } = await createHttpClient(url, credentials);
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const outgoing = request(url, { agent, headers, timeout: IDLE_MINUTES * 60_000 }, resolve);
      outgoing.on('timeout', () => outgoing.destroy(new Error(`nothing came for ${IDLE_MINUTES} minutes`)));
      outgoing.on('error', reject).end();
    });
    const status = response.statusCode!;
    if (status !== 200) throw new SetupError(`${url.href} answered ${status}.${ADVICE[status] ?? ''}`);
    yield* response as AsyncIterable<Buffer>;
  } catch (error) {
    throw error instanceof SetupError
      ? error
      : new SetupError(`Cannot get ${url.href}: ${messageOf(error)}.`);
  } finally {
    agent.destroy();
  }
}
