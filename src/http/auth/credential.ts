import { HttpError } from '../errors.js';
import { accessRules } from '../rules.js';

/**
 * `send` posts and reads its own documents, `read` reads all, `admin` does both and erases and maintains.
 * `metrics` reads /metrics alone, so that a scraper needs no key to patient data.
 */
export const KEY_SCOPES = ['send', 'read', 'admin', 'metrics'] as const;
export type KeyScope = (typeof KEY_SCOPES)[number];

/** One SMART scope: a resource type or `*`, and some of the letters `cruds`. */
export interface Grant {
  readonly type: string;
  readonly permissions: string;
}

/** What a caller has proved. A JWT has `grants` and no `scopes`; every other kind, the reverse. */
export interface Credential {
  readonly name: string;
  readonly scopes: readonly KeyScope[];
  readonly grants: readonly Grant[];
}

/*
 * A sender's name decides whose documents it reads and replaces, so each kind of credential has names of its
 * own: a key called `lab`, an OAuth client `lab` and a certificate for `lab` are three senders.
 */

export const ANONYMOUS = 'anonymous';

export const oauthName = (client: string) => `oauth:${client}`;

export const certificateName = (subject: string) => `cert:${subject}`;

export const belongsToAnotherKind = (name: string) => name === ANONYMOUS || /^(oauth|cert):/.test(name);

// RFC 6750, section 3.
const challenge = (detail = '') => ({ 'WWW-Authenticate': `Bearer realm="fhir-mailbox"${detail}` });

export const missingCredential = (message: string) =>
  new HttpError(401, accessRules['credential-missing'], message, {
    headers: challenge(),
    path: 'http.Authorization',
  });

export const invalidCredential = (message: string) =>
  new HttpError(401, accessRules['credential-invalid'], message, {
    headers: challenge(', error="invalid_token"'),
    path: 'http.Authorization',
  });

export const insufficientScope = (message: string) =>
  new HttpError(403, accessRules['scope-insufficient'], message, {
    headers: challenge(', error="insufficient_scope"'),
    path: 'http.Authorization',
  });

export const foreignRequest = (message: string, header?: string) =>
  new HttpError(403, accessRules['request-foreign'], message, header ? { path: `http.${header}` } : {});
