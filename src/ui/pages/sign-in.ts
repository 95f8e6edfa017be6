import { HttpError } from '../../http/http-error.js';
import { httpRules } from '../../http/rules.js';
import { attribute, html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

/** Room for any token. Anybody may post here, so the limit on documents would be far too generous. */
const LONGEST_FORM = 32 * 1024;
const OUR_PAGE = /^\/(ui|(\w+\/)?Document)([/?][!-~]*)?$/;

/** Where the visitor was going: never anywhere but here. */
function destinationOf(visit: PageContext): string | undefined {
  const next = visit.parameter('next');
  return next !== undefined && OUR_PAGE.test(next) && !/\\|\/(\.|%2e)/i.test(next.split('?', 1)[0]!)
    ? next
    : undefined;
}

export function showSignIn(visit: PageContext, fault?: string): void {
  if (!visit.parts.identification.required) return visit.redirect(visit.link());
  const main = html`<form
    class="card sign-in"
    method="post"
    action="${visit.link('/sign-in', { next: destinationOf(visit) })}"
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
      ${attribute('aria-describedby', fault && 'fault')}
    />
    <button class="button primary">Sign in</button>
  </form>`;
  sendPage(visit, { title: 'Sign in', status: fault ? 401 : 200, main });
}

export async function signIn(visit: PageContext): Promise<void> {
  const { ctx, parts } = visit;
  if (parts.identification.required) {
    if (!(Number(ctx.req.headers['content-length']) <= LONGEST_FORM)) {
      throw new HttpError(
        413,
        httpRules['request-body'],
        `The form must state its length, of at most ${LONGEST_FORM} bytes.`,
      );
    }
    const form = new URLSearchParams((await ctx.state.receiveBody()).toString());
    await parts.identification.signIn(ctx, form.get('token') ?? '');
  }
  visit.redirect(visit.root + (destinationOf(visit) ?? '/ui'));
}

export async function signOut(visit: PageContext): Promise<void> {
  await visit.parts.identification.signOut(visit.ctx);
  visit.redirect(visit.link('/sign-in'));
}
