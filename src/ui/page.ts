import { randomBytes } from 'node:crypto';
import { ANONYMOUS } from '../http/auth/credential.js';
import { assetLink, type AssetName } from './assets.js';
import { attr, type Fragment, html, type Html } from './html.js';
import type { PageContext } from './page-context.js';

const AREAS = { '': 'Inbox', '/refused': 'Refused', '/try': 'Try a document', '/overview': 'Overview' };

interface PageOptions {
  /** The title stays in the browser's history, so it must name no patient. */
  title: string;
  /** The path of the main navigation link to highlight. */
  area?: keyof typeof AREAS;
  main: Fragment;
  status?: number;
  script?: AssetName;
  /** The nonce that the style elements in `main` carry, if it has any. */
  nonce?: string;
  bodyClass?: string;
}

export const newNonce = () => randomBytes(16).toString('hex');

/**
 * A script or stylesheet loads only with the nonce, and an image only if it is embedded or our icon. So nothing
 * that got past the sanitiser could run, or make a request: not even to this server, in the reader's name.
 */
function contentSecurityPolicy(page: PageContext, { script }: PageOptions, nonce: string): string {
  const icon = new URL(page.link('/assets/icon.svg'), page.ctx.state.baseUrl).href;
  return [
    "default-src 'none'",
    `script-src ${script ? `'nonce-${nonce}'` : "'none'"}`,
    `style-src 'nonce-${nonce}'`,
    "style-src-attr 'unsafe-inline'",
    `img-src data:${/^https?:\/\/[\w.:/~%-]+$/.test(icon) ? ` ${icon}` : ''}`,
    ...(script === 'try.js' ? ["connect-src 'self'"] : []),
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
}

const isAdmitted = ({ deps, viewer }: PageContext) =>
  !deps.authenticator.required || viewer.name !== ANONYMOUS;

/** The banner names no document, since a reader may be allowed to see only their own. */
function damageBanner(page: PageContext): Fragment {
  const [first] = page.mailbox.alarm.reports;
  if (!first || !isAdmitted(page)) return undefined;
  return html`<p class="notice bad damage" role="alert">
    <strong>Damage was found in this mailbox’s store on ${first.found.slice(0, 10)}.</strong> Documents may be
    missing, and one that is shown as current may have been replaced or withdrawn. Tell the operator:
    <code>fhir-mailbox check</code> says what is affected.
  </p>`;
}

function masthead(page: PageContext, area: PageOptions['area']): Html {
  const { name } = page.viewer;
  const { authenticator, settings } = page.deps;
  const signedIn = authenticator.required && name !== ANONYMOUS;
  const links = Object.entries(AREAS).map(
    ([path, label]) =>
      html`<a href="${page.link(path)}" ${attr('aria-current', path === area && 'page')}>${label}</a>`,
  );
  return html`<header class="masthead">
    <a class="brand" href="${page.link()}">
      <svg viewBox="0 0 32 32" aria-hidden="true">
        <rect width="32" height="32" rx="8" />
        <path d="M7 17h5l2 3h4l2-3h5v7H7zM16 7v8m-4-4h8" />
      </svg>
      fhir-mailbox
    </a>
    ${isAdmitted(page) && html`<nav aria-label="Main">${links}</nav>`}
    ${
      signedIn &&
      html`<form class="account" method="post" action="${page.link('/sign-out')}">
        <bdi>${name}</bdi>
        ${(settings.keys ?? settings.issuer) !== undefined && html`<button class="button small">Sign out</button>`}
      </form>`
    }
  </header>`;
}

export function sendHtml({ ctx }: PageContext, status: number, markup: Html): void {
  ctx.status = status;
  ctx.set('Content-Type', 'text/html; charset=utf-8');
  ctx.body = markup.toBytes();
}

export function sendPage(page: PageContext, options: PageOptions): void {
  const { title, area, main, status = 200, script, nonce = newNonce(), bodyClass } = options;
  page.ctx.set({
    'Content-Security-Policy': contentSecurityPolicy(page, options, nonce),
    'Cross-Origin-Opener-Policy': 'same-origin',
    // A browser would otherwise look up the hosts that a narrative links to.
    'X-DNS-Prefetch-Control': 'off',
  });
  const markup = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="color-scheme" content="light dark" />
        <title>${title} · fhir-mailbox</title>
        <link rel="icon" href="${assetLink(page, 'icon.svg')}" />
        <link rel="stylesheet" nonce="${nonce}" href="${assetLink(page, 'inbox.css')}" />
        ${script && html`<script type="module" nonce="${nonce}" src="${assetLink(page, script)}"></script>`}
      </head>
      <body ${attr('class', bodyClass)}>
        <a class="skip" href="#main">Skip to the content</a>
        ${masthead(page, area)}
        <main id="main" tabindex="-1">${damageBanner(page)}${main}</main>
      </body>
    </html>`;
  sendHtml(page, status, markup);
}
