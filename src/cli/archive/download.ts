import { SetupError } from '../../fhir/issues/setup-error.js';
import { messageOf } from '../../store/errors.js';

const ADVICE: Record<number, string> = {
  401: ' Give an admin token with --token or FHIR_MAILBOX_TOKEN.',
  403: ' The token must have the admin scope.',
  404: " Give the mailbox's base URL.",
};

/** The archive of the server whose base URL is `base`. */
export async function* download(base: string, token: string | undefined): AsyncGenerator<Uint8Array> {
  const url = URL.canParse(base) ? new URL(base) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username !== '' || url.password !== '') {
    throw new SetupError('--from takes an http or https URL, without a user name or password.');
  }
  url.pathname = `${url.pathname.replace(/\/$/, '')}/$archive`;
  try {
    const headers = token ? { Authorization: `Bearer ${token}` } : undefined;
    const response = await fetch(url, { headers, redirect: 'manual' });
    if (response.status !== 200 || !response.body) {
      await response.body?.cancel();
      throw new SetupError(`${url.href} answered ${response.status}.${ADVICE[response.status] ?? ''}`);
    }
    yield* response.body;
  } catch (error) {
    if (error instanceof SetupError) throw error;
    const { cause } = error as Error;
    // Without a cause, the fault is in the request, and its message may quote the token.
    throw new SetupError(`Cannot get ${url.href}: ${cause ? messageOf(cause) : 'the token is not valid'}.`);
  }
}
