import { readFileSync } from 'node:fs';
import {
  createLocalJWKSet,
  createRemoteJWKSet,
  errors,
  type JSONWebKeySet,
  type JWTVerifyGetKey,
} from 'jose';
import { isRecord } from '../../config/kinds.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { HttpError } from '../errors.js';
import { httpRules } from '../rules.js';
import type { Log } from '../server/log.js';
import { isLoopbackName } from './local-only.js';

/** An OAuth authorization server. Nothing is fetched until it is needed, so the mailbox starts without it. */
export interface Issuer {
  readonly url: string;
  /** Rejects with a 503 if the issuer does not answer. */
  metadata(): Promise<Record<string, unknown>>;
  /** Rejects with a 503 if the keys cannot be had, and with jose's error if none of them fits. */
  readonly key: JWTVerifyGetKey;
}

const TIMEOUT_MS = 5000;
/** Between fetches for an unknown `kid`. Short, since until then a token under a new key gets 401. */
const COOLDOWN_MS = 1000;
const RETRY_MS = 2000;
const METADATA_MS = 3_600_000;

export function openIssuer(url: string, jwks: string | undefined, log: Log): Issuer {
  const keysAreRemote = jwks !== undefined && /^https?:\/\//i.test(jwks);
  if (jwks === undefined) requireProtected(url, 'The issuer');
  if (keysAreRemote) requireProtected(jwks, "The issuer's keys");

  function outage(error: unknown): HttpError {
    log.error(`The OAuth issuer cannot be used: ${(error as Error).message}`);
    const message = 'The server cannot reach its OAuth issuer just now.';
    return new HttpError(503, httpRules['server-unavailable'], message, { headers: { 'Retry-After': '5' } });
  }

  let fetched: { metadata: Promise<Record<string, unknown>>; until: number } | undefined;
  function metadata(): Promise<Record<string, unknown>> {
    if (fetched && Date.now() < fetched.until) return fetched.metadata;
    const attempt = {
      until: Date.now() + METADATA_MS,
      metadata: discover(url).catch((error: unknown) => {
        attempt.until = Date.now() + RETRY_MS;
        throw outage(error);
      }),
    };
    return (fetched = attempt).metadata;
  }

  const remote = (location: string) =>
    createRemoteJWKSet(new URL(location), { timeoutDuration: TIMEOUT_MS, cooldownDuration: COOLDOWN_MS });
  let keys = jwks === undefined ? undefined : keysAreRemote ? remote(jwks) : keysInFile(jwks);

  const key: JWTVerifyGetKey = async (header, token) => {
    try {
      if (!keys) {
        const location = String((await metadata()).jwks_uri);
        requireProtected(location, 'Its jwks_uri');
        keys ??= remote(location);
      }
      return await keys(header, token);
    } catch (error) {
      const tokenAtFault =
        error instanceof errors.JWKSNoMatchingKey ||
        error instanceof errors.JWKSMultipleMatchingKeys ||
        error instanceof errors.JOSENotSupported;
      throw tokenAtFault || error instanceof HttpError ? error : outage(error);
    }
  };

  return { url, metadata, key };
}

/** Whoever can change the keys on their way here can make any token. */
function requireProtected(location: string, what: string): void {
  const url = URL.parse(location);
  if (url?.protocol === 'https:' || (url?.protocol === 'http:' && isLoopbackName(url.hostname))) return;
  throw new SetupError(`${what}, ${location}, must be an https URL, or on this machine.`);
}

function keysInFile(file: string): JWTVerifyGetKey {
  try {
    return createLocalJWKSet(JSON.parse(readFileSync(file, 'utf8')) as JSONWebKeySet);
  } catch (error) {
    const cause = error instanceof SyntaxError ? 'it is not JSON' : (error as Error).message;
    throw new SetupError(`${file} cannot be read as a JSON Web Key Set: ${cause}`);
  }
}

/** OpenID Connect Discovery, then RFC 8414, then SMART's own document. */
async function discover(issuer: string): Promise<Record<string, unknown>> {
  const base = issuer.replace(/\/$/, '');
  const { origin, pathname } = new URL(issuer);
  const locations = [
    `${base}/.well-known/openid-configuration`,
    `${origin}/.well-known/oauth-authorization-server${pathname.replace(/\/$/, '')}`,
    `${base}/.well-known/smart-configuration`,
  ];
  for (const location of locations) {
    const response = await fetch(location, {
      headers: { Accept: 'application/json' },
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const found: unknown = await response.json().catch(() => undefined);
    if (!response.ok || !isRecord(found)) continue;
    if (found.issuer === undefined || found.issuer === issuer) return found;
    throw new Error(`${location} names the issuer ${JSON.stringify(found.issuer)}, not ${issuer}.`);
  }
  throw new Error(`There is no metadata at ${locations.join(' or ')}.`);
}
