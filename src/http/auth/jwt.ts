import { errors, type JWTPayload, jwtVerify, type JWTVerifyOptions } from 'jose';
import { LRUCache } from 'lru-cache';
import { HttpError } from '../errors.js';
import { type Credential, invalidCredential, oauthName } from './credential.js';
import type { Issuer } from './issuer.js';
import { grantsOf } from './smart-scopes.js';

export interface VerifiedToken {
  readonly credential: Credential;
  /** Milliseconds since 1970. */
  readonly expires: number;
}

export type JwtCheck = (token: string) => VerifiedToken | Promise<VerifiedToken>;

/** Public-key algorithms only: with HMAC, the issuer's published key would serve to make tokens. */
const ALGORITHMS = 'RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA Ed25519'.split(' ');

/** A sender uses one token for many documents, and a signature costs more than the rest of the middleware. */
const REMEMBERED = { max: 1000, ttl: 60_000 };

export function createJwtCheck(issuer: Issuer, audience: string[]): JwtCheck {
  const verified = new LRUCache<string, VerifiedToken>(REMEMBERED);
  const options: JWTVerifyOptions = {
    issuer: issuer.url,
    audience,
    algorithms: ALGORITHMS,
    requiredClaims: ['exp'],
    // For an issuer whose clock is ahead of ours. Expiry is checked again below, with no tolerance.
    clockTolerance: 30,
  };

  async function claimsOf(token: string): Promise<JWTPayload> {
    try {
      return (await jwtVerify(token, issuer.key, options)).payload;
    } catch (error) {
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      // The token has no `kid`, and the issuer has several keys.
      for await (const key of error) {
        try {
          return (await jwtVerify(token, key, options)).payload;
        } catch (failure) {
          if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
        }
      }
      throw new errors.JWSSignatureVerificationFailed();
    }
  }

  async function verify(token: string): Promise<VerifiedToken> {
    const claims = await claimsOf(token).catch((error: unknown) => {
      throw error instanceof HttpError ? error : invalidCredential(reasonFor(error, audience));
    });
    const expires = claims.exp! * 1000;
    if (expires <= Date.now()) throw invalidCredential(EXPIRED);
    const client = claims.client_id ?? claims.azp ?? claims.sub;
    if (typeof client !== 'string' || !/^[^\p{C}]{1,255}$/u.test(client)) {
      throw invalidCredential('The token must name its client in client_id, azp or sub.');
    }
    const grants = grantsOf(claims.scope ?? claims.scp);
    const result = { credential: { name: oauthName(client), scopes: [], grants }, expires };
    verified.set(token, result);
    return result;
  }

  return (token) => {
    const known = verified.get(token);
    return known && known.expires > Date.now() ? known : verify(token);
  };
}

const EXPIRED = 'The token has expired. Get a new one from the issuer.';

function reasonFor(error: unknown, audience: string[]): string {
  if (error instanceof errors.JWTExpired) return EXPIRED;
  if (error instanceof errors.JWTClaimValidationFailed) {
    if (error.claim === 'aud') return `The token is not for this mailbox: its aud must be ${audience[0]}.`;
    if (error.claim === 'iss') return 'The token is not from the issuer that this mailbox trusts.';
    return `The token's ${error.claim} claim is missing or does not hold.`;
  }
  return 'The token is not a JWT that the issuer has signed with one of its published keys.';
}
