import { HttpError } from '../../http/errors.js';
import type { Reply } from '../../http/reply.js';
import { httpRules } from '../../http/rules.js';
import { attr, html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

/** Room for any token. Anybody may post here, so the limit on documents would be far too generous. */
const LONGEST_FORM = 32 * 1024;
const OUR_PAGE = /^\/(ui|(\w+\/)?Document)([/?][!-~]*)?$/;

/** Where the visitor was going: never anywhere but here. */
function destinationOf(page: PageContext): string | undefined {
  const next = page.parameter('next');
  return next !== undefined && OUR_PAGE.test(next) && !/\\|\/(\.|%2e)/i.test(next.split('?', 1)[0]!)
    ? next
    : undefined;
}

export function showSignIn(page: PageContext, fault?: string): void {
  if (!page.deps.authenticator.required) return page.redirect(page.link());
  const main = html`<form
    class="card sign-in"
    method="post"
    action="${page.link('/sign-in', { next: destinationOf(page) })}"
  >
    <h1>Sign in</h1>
    <p class="muted">
      Use the token that this mailbox’s operator gave you. You will see what its scope allows.
    </p>
    ${fault && html`<p class="notice bad" id="fault" role="alert">${fault}</p>`}
    <label for="token">Token</label>
    <input
      id="token"
      name="token"
      type="password"
      autocomplete="current-password"
      required
      autofocus
      ${attr('aria-describedby', fault && 'fault')}
    />
    <button class="button primary">Sign in</button>
  </form>`;
  sendPage(page, { title: 'Sign in', status: fault ? 401 : 200, main });
}

export async function signIn(page: PageContext): Promise<Reply> {
  const { ctx, deps } = page;
  const send = () => page.redirect(page.root + (destinationOf(page) ?? '/ui'));
  if (!deps.authenticator.required) return { send };
  if (!(Number(ctx.req.headers['content-length']) <= LONGEST_FORM)) {
    const message = `The form must state its length, of at most ${LONGEST_FORM} bytes.`;
    throw new HttpError(413, httpRules['request-body'], message);
  }
  const form = new URLSearchParams((await ctx.state.body.raw()).toString());
  return { signedInAs: await deps.authenticator.signIn(ctx, form.get('token') ?? ''), send };
}

export async function signOut(page: PageContext): Promise<void> {
  await page.deps.authenticator.signOut(page.ctx);
  page.redirect(page.link('/sign-in'));
}
