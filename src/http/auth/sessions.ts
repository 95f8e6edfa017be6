import type { KeyValueStore } from '../../store/store.js';
import type { HttpContext } from '../context.js';
import type { Credential } from './credential.js';
import { digestOf, newSecret } from './key-file.js';

/** What was shown at sign-in. A key is looked up again on every use, so its sessions end with it. */
export type SessionProof = { key: string } | { issuer: string; credential: Credential };

const NAMESPACE = 'sessions';
const COOKIE = 'fhir-mailbox-session';
const SESSION = new RegExp(`(?:^|;\\s*)${COOKIE}=(\\d{14})\\.([\\w-]{43})(?:;|$)`);

const stampOf = (time: number) => String(Math.floor(time)).padStart(14, '0');

/**
 * Sessions are in the store, so that every server knows them and signing out ends one for good. The cookie
 * holds its expiry and a random secret; the store holds only the secret's hash.
 */
export function createSessions(keyValues: KeyValueStore) {
  function nameIn(ctx: HttpContext): string | undefined {
    const match = SESSION.exec(ctx.req.headers.cookie ?? '');
    return match && Number(match[1]) > Date.now() ? `${match[1]} ${digestOf(match[2]!)}` : undefined;
  }

  // Not ctx.cookies, which refuses a Secure cookie on the plain connection from a proxy.
  function setCookie(ctx: HttpContext, value: string, ...attributes: string[]): void {
    const { protocol, pathname } = new URL(ctx.state.baseUrl);
    if (protocol === 'https:') attributes.push('Secure');
    const path = pathname.replaceAll(';', '%3B');
    ctx.append(
      'Set-Cookie',
      [`${COOKIE}=${value}; Path=${path}; HttpOnly; SameSite=Lax`, ...attributes].join('; '),
    );
  }

  return {
    async begin(ctx: HttpContext, proof: SessionProof, expires: number): Promise<void> {
      const secret = newSecret();
      await keyValues.prune(NAMESPACE, stampOf(Date.now()));
      await keyValues.put(NAMESPACE, `${stampOf(expires)} ${digestOf(secret)}`, JSON.stringify(proof));
      // With no Max-Age it also ends with the browser, as it should on a ward's shared computer.
      setCookie(ctx, `${stampOf(expires)}.${secret}`);
    },

    async proofOf(ctx: HttpContext): Promise<SessionProof | undefined> {
      const name = nameIn(ctx);
      const value = name && (await keyValues.get(NAMESPACE, name));
      return value ? ((JSON.parse(value) as SessionProof | null) ?? undefined) : undefined;
    },

    async end(ctx: HttpContext): Promise<void> {
      const name = nameIn(ctx);
      if (name && (await keyValues.get(NAMESPACE, name))) await keyValues.put(NAMESPACE, name, 'null');
      setCookie(ctx, '', 'Max-Age=0');
    },
  };
}
