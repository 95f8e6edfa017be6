import type { Scope } from '../state.js';

/** One SMART scope: a resource type or `*`, and some of the letters `cruds`. */
export interface Grant {
  readonly type: string;
  readonly permissions: string;
}

/** What a caller has proved. A JWT has `grants` and no `scopes`; every other kind, the reverse. */
export interface Credential {
  readonly name: string;
  readonly scopes: readonly Scope[];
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
