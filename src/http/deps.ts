import type { Settings } from '../config/settings.js';
import type { Activity } from '../mailbox/activity/activity.js';
import type { Mailbox } from '../mailbox/mailbox.js';
import type { Authenticator } from './auth/authenticate.js';
import type { Issuer } from './auth/issuer.js';

/** What the routes and the middleware work with. src/app/application.ts makes it. */
export interface HttpDeps {
  readonly settings: Settings;
  readonly mailbox: Mailbox;
  readonly activity: Activity;
  readonly authenticator: Authenticator;
  readonly issuer: Issuer | undefined;
  /** Logs an error that is the server's own, which the caller is not shown. */
  logFault(this: void, message: string, error: unknown, requestId?: string): void;
}
