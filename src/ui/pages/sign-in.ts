import type { Reply } from '../../http/reply.js';
import { attr, html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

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
  const form = await page.form();
  return { signedInAs: await deps.authenticator.signIn(ctx, form.get('token') ?? ''), send };
}

export async function signOut(page: PageContext): Promise<void> {
  await page.deps.authenticator.signOut(page.ctx);
  page.redirect(page.link('/sign-in'));
}
