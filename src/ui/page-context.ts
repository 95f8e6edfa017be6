import type { Settings } from '../config/settings.js';
import type { Identification } from '../http/access/identify.js';
import type { HttpDeps } from '../http/site.js';
import type { HttpContext, Principal } from '../http/state.js';
import type { Activity } from '../mailbox/activity/activity.js';
import type { Mailbox } from '../mailbox/mailbox.js';

/** What the pages work with. */
export interface UiDeps {
  readonly site: HttpDeps;
  readonly activity: Activity;
  readonly identification: Identification;
  readonly settings: Settings;
}

export type Query = Record<string, string | number | undefined>;

/** One request for a page. */
export class PageContext {
  readonly ctx: HttpContext;
  readonly parts: UiDeps;
  readonly mailbox: Mailbox;
  /** The path under which the mailbox is reached, with no last slash. */
  readonly root: string;
  private readonly query: URLSearchParams;

  constructor(ctx: HttpContext, parts: UiDeps) {
    this.ctx = ctx;
    this.parts = parts;
    this.mailbox = parts.site.mailbox;
    this.root = new URL(ctx.state.baseUrl).pathname.replace(/\/$/, '');
    this.query = new URLSearchParams(ctx.querystring);
  }

  get viewer(): Principal {
    return this.ctx.state.principal;
  }

  /** A named part of the path. */
  segment(name: string): string {
    return (this.ctx.params as Record<string, string | undefined>)[name] ?? '';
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
  link(path = '', query: Query = {}): string {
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
