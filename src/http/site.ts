import type { Context } from 'koa';
import type { SecurityStatement } from '../fhir/releases/release.js';
import type { Mailbox } from '../mailbox/mailbox.js';

/** What every route works with. */
export interface HttpDeps {
  readonly mailbox: Mailbox;
  /** The limit on a body once it is unpacked. */
  readonly maxBodyBytes: number;
  /** What is in force. It may ask the OAuth issuer for its endpoints. */
  security(): Promise<SecurityStatement>;
  /** Makes what is kept of a sender's refusals quote nothing, ahead of the erasure of one of its documents. */
  redactRefusals(sender: string): Promise<void>;
  /** Told of each error that is the server's own, which the caller is not shown. */
  onFault(error: unknown, ctx: Context): void;
}
