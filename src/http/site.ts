import type { Context } from 'koa';
import type { SecurityStatement } from '../fhir/releases/statement.js';
import type { Mailbox } from '../mailbox/mailbox.js';

/** What every route works with. */
export interface Site {
  readonly mailbox: Mailbox;
  /** The limit on a body once it is unpacked. */
  readonly maxBodyBytes: number;
  readonly security: SecurityStatement;
  /** Told of each error that is the server's own, which the caller is not shown. */
  onFault(error: unknown, ctx: Context): void;
}
