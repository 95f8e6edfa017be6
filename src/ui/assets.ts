import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { MailboxError } from '../mailbox/errors.js';
import type { PageContext } from './page-context.js';

const ICON =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#0b6b66"/>' +
  '<path d="M7 17h5l2 3h4l2-3h5v7H7zM16 7v8m-4-4h8" fill="none" stroke="#fff" stroke-width="2.2" stroke-linejoin="round" stroke-linecap="round"/></svg>';

/** In the order of the cascade. They are served as one file. */
const STYLESHEETS = ['base', 'controls', 'lists', 'document', 'entries', 'issues', 'charts', 'print'];

const readText = (path: string) => readFileSync(new URL(path, import.meta.url), 'utf8');

/** A file of assets/ without its opening comment and its indentation, which a browser has no use for. */
export const readStylesheet = (name: string) =>
  readText(`assets/${name}.css`)
    .replace(/^\/\*.*\*\//, '')
    .replace(/\n\s+/g, '\n');

const asset = (type: string, body: string) => ({ type, body, version: hash('sha256', body).slice(0, 12) });
/** The source maps are not served, so the compiler's link to one is left out. */
const script = (name: string) =>
  asset('text/javascript', readText(`browser/${name}.js`).replace(/\/\/# sourceMappingURL=.*$/, ''));

const ASSETS = {
  'inbox.css': asset('text/css', STYLESHEETS.map(readStylesheet).join('')),
  'document.js': script('document'),
  'try.js': script('try'),
  'icon.svg': asset('image/svg+xml', ICON),
};

export type AssetName = keyof typeof ASSETS;

/** The URL changes with the content, so a browser may cache the file for ever. */
export const assetLink = (page: PageContext, name: AssetName) =>
  page.link(`/assets/${name}`, { v: ASSETS[name].version });

export function sendAsset(page: PageContext): void {
  const name = page.segment('name');
  if (!Object.hasOwn(ASSETS, name)) throw new MailboxError('not-found', 'There is no such file.');
  const { type, body, version } = ASSETS[name as AssetName];
  page.ctx.set('Content-Type', `${type}; charset=utf-8`);
  if (page.parameter('v') === version) page.ctx.set('Cache-Control', 'max-age=31536000, immutable');
  page.ctx.body = body;
}
