import type { Settings } from '../../config/settings.js';
import type { KeyValueStore } from '../../store/store.js';
import type { HttpContext } from '../context.js';
import {
  ANONYMOUS,
  type Credential,
  foreignRequest,
  invalidCredential,
  missingCredential,
} from './credential.js';
import { digestOf, TOKEN_PREFIX } from './key-file.js';
import { createLocalCheck, isFromOurPage } from './local-only.js';
import { createSessions, type SessionProof } from './sessions.js';
import { asksForCredentials, type Verifiers } from './verifiers.js';

/** Finds out who is asking. */
export interface Authenticator {
  /** False when no credential is configured, and whoever is on this machine is an admin. */
  readonly required: boolean;
  /** Throws for a request that no route may answer, not even an open one. */
  checkConnection(ctx: HttpContext): void;
  /** By a bearer token, else a session, else a client certificate. */
  authenticate(ctx: HttpContext): Credential | Promise<Credential>;
  /** Sets the session cookie, and resolves to the caller's name. Rejects with a 401 or a 403. */
  signIn(ctx: HttpContext, token: string): Promise<string>;
  signOut(ctx: HttpContext): Promise<void>;
}

const LOCAL_USER: Credential = { name: ANONYMOUS, scopes: ['admin'], grants: [] };
const BEARER = /^bearer +(\S+)$/i;

export function createAuthenticator(
  settings: Settings,
  verifiers: Verifiers,
  keyValues: KeyValueStore,
): Authenticator {
  const { keys, oauth, certificates } = verifiers;
  const required = asksForCredentials(settings);
  const sessions = createSessions(keyValues);
  const isJwt = (token: string) => !token.startsWith(TOKEN_PREFIX) && token.includes('.');

  function byKey(token: string): Credential {
    const credential = keys?.(digestOf(token));
    if (!credential) throw invalidCredential('The token is not known here, or has been revoked.');
    return credential;
  }

  function byToken(token: string): Credential | Promise<Credential> {
    if (!oauth || !isJwt(token)) return byKey(token);
    const verified = oauth.check(token);
    return verified instanceof Promise ? verified.then(({ credential }) => credential) : verified.credential;
  }

  function byProof(proof: SessionProof): Credential | undefined {
    if ('key' in proof) return keys?.(proof.key);
    return proof.issuer === oauth?.issuer.url ? proof.credential : undefined;
  }

  /** A browser adds cookies and certificates by itself, also to the requests of another site's page. */
  async function byBrowserOrCertificate(ctx: HttpContext): Promise<Credential> {
    const changes = ctx.method !== 'GET' && ctx.method !== 'HEAD';
    const proof = await sessions.proofOf(ctx);
    const signedIn = proof && byProof(proof);
    if (signedIn) {
      if (changes && !isFromOurPage(ctx)) throw crossSite();
      return signedIn;
    }
    const certified = certificates?.(ctx.req.socket);
    if (certified) {
      if (changes) refuseOtherSites(ctx);
      return certified;
    }
    const ways = [
      (keys ?? oauth) && 'the header "Authorization: Bearer TOKEN"',
      certificates && 'a valid client certificate',
    ];
    throw missingCredential(`This request needs ${ways.filter(Boolean).join(' or ')}.`);
  }

  function requireCertificate(ctx: HttpContext): void {
    if (settings.requireClientCert && !certificates?.(ctx.req.socket)) {
      throw missingCredential('Every request needs a valid client certificate.');
    }
  }

  return {
    required,
    checkConnection: required ? requireCertificate : createLocalCheck(settings),

    authenticate(ctx) {
      if (!required) return LOCAL_USER;
      const header = ctx.req.headers.authorization;
      const token = header === undefined ? undefined : BEARER.exec(header)?.[1];
      return token === undefined ? byBrowserOrCertificate(ctx) : byToken(token);
    },

    async signIn(ctx, token) {
      // Another site could otherwise sign a visitor in under its own name.
      refuseOtherSites(ctx);
      const latest = Date.now() + settings.sessionHours * 3_600_000;
      const given = token.trim();
      if (oauth && isJwt(given)) {
        const { credential, expires } = await oauth.check(given);
        await sessions.begin(ctx, { issuer: oauth.issuer.url, credential }, Math.min(expires, latest));
        return credential.name;
      }
      const { name } = byKey(given);
      await sessions.begin(ctx, { key: digestOf(given) }, latest);
      return name;
    },

    async signOut(ctx) {
      refuseOtherSites(ctx);
      await sessions.end(ctx);
    },
  };
}

const crossSite = () =>
  foreignRequest("Only the mailbox's own pages may make this request without a bearer token.", 'Origin');

/** Lets through what is not a browser's, which has neither header. */
function refuseOtherSites(ctx: HttpContext): void {
  const { origin, 'sec-fetch-site': site } = ctx.req.headers;
  if ((origin ?? site) !== undefined && !isFromOurPage(ctx)) throw crossSite();
}
