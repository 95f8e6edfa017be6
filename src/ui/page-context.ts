import type { HttpContext, Principal } from '../http/context.js';
import type { HttpDeps } from '../http/deps.js';
import { HttpError } from '../http/errors.js';
import { httpRules } from '../http/rules.js';
import type { Mailbox, StoredItem } from '../mailbox/mailbox.js';

export type PageQuery = Record<string, string | number | undefined>;

/** Room for any token. */
const LONGEST_FORM = 32 * 1024;

/** One request for a page. */
export class PageContext {
  readonly mailbox: Mailbox;
  /** The path under which the mailbox is reached, with no last slash. */
  readonly root: string;
  private readonly query: URLSearchParams;

  constructor(
    readonly ctx: HttpContext,
    readonly deps: HttpDeps,
  ) {
    this.mailbox = deps.mailbox;
    this.root = new URL(ctx.state.baseUrl).pathname.replace(/\/$/, '');
    this.query = new URLSearchParams(ctx.querystring);
  }

  get viewer(): Principal {
    return this.ctx.state.principal;
  }

  /** Whether the routes that acknowledge would let the viewer in. */
  get mayAcknowledge(): boolean {
    return !this.mailbox.readOnly && !this.viewer.ownOnly && this.viewer.mayRead('Bundle');
  }

  /** The fields of a posted form. The limit on documents would be far too generous for one. */
  async form(): Promise<URLSearchParams> {
    if (!(Number(this.ctx.req.headers['content-length']) <= LONGEST_FORM)) {
      const message = `The form must state its length, of at most ${LONGEST_FORM} bytes.`;
      throw new HttpError(413, httpRules['request-body'], message);
    }
    return new URLSearchParams((await this.ctx.state.body.raw()).toString());
  }

  /** A named part of the path. */
  segment(name: string): string {
    return (this.ctx.params as Record<string, string | undefined>)[name] ?? '';
  }

  /** The document in the path. Rejects if it is not the viewer's to see. */
  document(): Promise<StoredItem> {
    return this.mailbox.read(this.viewer, { type: 'Document', id: this.segment('id') });
  }

  parameter(name: string): string | undefined {
    return this.query.get(name)?.trim() || undefined;
  }

  /** A parameter that counts from 1. Anything else is as good as none. */
  position(name: string): number | undefined {
    const text = this.parameter(name) ?? '';
    return /^[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined;
  }

  /** The address of a page, from its path under /ui. */
  link(path = '', query: PageQuery = {}): string {
    const given = Object.entries(query).flatMap(([name, value]): [string, string][] =>
      value === undefined ? [] : [[name, String(value)]],
    );
    return `${this.root}/ui${path}${given.length > 0 ? `?${new URLSearchParams(given).toString()}` : ''}`;
  }

  redirect(location: string): void {
    this.ctx.status = 303;
    this.ctx.set('Location', location);
  }
}
