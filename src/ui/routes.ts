import { RELEASE_NAMES } from '../fhir/releases/release.js';
import type { HttpContext } from '../http/context.js';
import type { HttpDeps } from '../http/deps.js';
import type { Failure } from '../http/errors.js';
import { splitBase } from '../http/fhir-request.js';
import { parseAccept } from '../http/headers/media-types.js';
import type { Handled, Reply } from '../http/reply.js';
import type { Need, PlainRoute } from '../http/route.js';
import { MailboxError } from '../mailbox/errors.js';
import { disclosedBy } from '../mailbox/items.js';
import type { StoredItem } from '../mailbox/mailbox.js';
import { PageContext } from './page-context.js';

type Access = Pick<PlainRoute, 'need' | 'audit'>;

const READ_DOCUMENTS: Need = { scope: 'read', type: 'Bundle', permission: 'r' };

const open: Access = { need: { scope: 'open' }, audit: undefined };
const reading: Access = { need: READ_DOCUMENTS, audit: 'read' };
const listing: Access = { need: { ...READ_DOCUMENTS, permission: 's' }, audit: 'search' };
const listingAndReading: Access = { need: { ...READ_DOCUMENTS, permission: 'rs' }, audit: 'read' };
const trying: Access = { need: { scope: 'read' }, audit: 'read' };
const sending: Access = { need: { scope: 'send', type: 'Bundle', permission: 'c' }, audit: 'intake' };
const acknowledging: Access = { need: { ...READ_DOCUMENTS, ofAll: true }, audit: 'acknowledgement' };
const administering = (audit: Access['audit']): Access => ({ need: { scope: 'admin' }, audit });

/** The routes of /ui. Each page is loaded when it is first asked for, so none of them delays start-up. */
export function pageRoutes(deps: HttpDeps): PlainRoute[] {
  function route(
    request: `${'GET' | 'POST'} /${string}`,
    access: Access,
    load: () => Promise<(page: PageContext) => Handled>,
  ): PlainRoute {
    const [method, path] = request.split(' ') as ['GET' | 'POST', string];
    return {
      method,
      path,
      ...access,
      async handle(ctx) {
        // Another server may have found damage. If the store is down, the page itself says so.
        if (access !== open) await deps.mailbox.alarm.refresh().catch(() => {});
        return (await load())(new PageContext(ctx, deps));
      },
      sendError: (ctx, failure) => sendErrorPage(new PageContext(ctx, deps), failure),
    };
  }

  /** The document in the path is looked up here, so that no page about it can leave it out of the audit. */
  const documentRoute = (
    tab: string,
    load: () => Promise<(page: PageContext, item: StoredItem) => Promise<void>>,
  ) =>
    route(`GET /ui/Document/:id${tab}`, reading, () =>
      Promise.resolve(async (page): Promise<Reply> => {
        const item = await page.document();
        if (item.document.format === 'bin' && ['/entries', '/source'].includes(tab))
          throw new MailboxError('not-found', 'This document is a file, and has no such view.');
        return { disclosed: disclosedBy([item]), send: async () => (await load())(page, item) };
      }),
    );

  const downloads = () => import('./pages/document/downloads.js');
  const verdict = () => import('./pages/verdict.js');
  const refusal = () => import('./pages/refusal.js');
  const acknowledge = () => import('./pages/acknowledge.js');
  const signIn = () => import('./pages/sign-in.js');
  return [
    route('GET /ui', listing, async () => (await import('./pages/inbox.js')).showInbox),
    documentRoute('', async () => (await import('./pages/document/narrative.js')).showDocument),
    documentRoute('/warnings', async () => (await import('./pages/document/warnings.js')).showWarnings),
    route(
      'GET /ui/Document/:id/revisions',
      reading,
      async () => (await import('./pages/document/revisions.js')).showRevisions,
    ),
    route(
      'GET /ui/Document/:id/changes',
      reading,
      async () => (await import('./pages/document/changes.js')).showChanges,
    ),
    route(
      'GET /ui/Document/:id/patient',
      listingAndReading,
      async () => (await import('./pages/patient.js')).showPatient,
    ),
    documentRoute('/entries', async () => (await import('./pages/document/entries.js')).showEntries),
    documentRoute('/source', async () => (await import('./pages/document/source.js')).showSource),
    documentRoute('/download', async () => (await downloads()).sendDocument),
    documentRoute('/envelope', async () => (await downloads()).sendEnvelope),
    documentRoute('/files/:file', async () => (await downloads()).sendFile),
    route('GET /ui/refused', listing, async () => (await import('./pages/refused.js')).showRefused),
    route('GET /ui/refused/:refusal', reading, async () => (await refusal()).showRefusal),
    route(
      'GET /ui/refused/:refusal/check',
      administering('read'),
      async () => (await refusal()).checkRefusal,
    ),
    route(
      'GET /ui/refused/:refusal/source',
      administering('read'),
      async () => (await refusal()).showRefusedSource,
    ),
    route(
      'GET /ui/refused/:refusal/download',
      administering('read'),
      async () => (await refusal()).sendRefusedBody,
    ),
    route('GET /ui/overview', listing, async () => (await import('./pages/overview.js')).showOverview),
    route('GET /ui/try', trying, async () => (await import('./pages/try.js')).showTry),
    route('POST /ui/try', trying, async () => (await verdict()).tryDocument),
    route('POST /ui/try/mend', trying, async () => (await verdict()).sendMendedDocument),
    ...(deps.mailbox.readOnly
      ? []
      : [
          route('POST /ui/acknowledge', acknowledging, async () => (await acknowledge()).acknowledgeSelected),
          route(
            'POST /ui/Document/:id/acknowledge',
            acknowledging,
            async () => (await acknowledge()).acknowledgeDocument,
          ),
          route('POST /ui/try/send', sending, async () => (await verdict()).sendTriedDocument),
          route(
            'POST /ui/refused/:refusal/admit',
            administering('intake'),
            async () => (await refusal()).admitRefusal,
          ),
          route(
            'POST /ui/refused/:refusal/erase',
            administering('erasure'),
            async () => (await refusal()).eraseRefusal,
          ),
        ]),
    route('GET /ui/sign-in', open, async () => (await signIn()).showSignIn),
    route('POST /ui/sign-in', open, async () => (await signIn()).signIn),
    route('POST /ui/sign-out', open, async () => (await signIn()).signOut),
    route('GET /ui/assets/:name', open, async () => (await import('./assets.js')).sendAsset),
    route(
      'GET /ui/*rest',
      { ...trying, audit: undefined },
      async () => (await import('./pages/problem.js')).noSuchPage,
    ),
  ];
}

/** These send a person's browser from a document's FHIR address to its page, and from the root to the inbox. */
export function browserRedirects(deps: HttpDeps): Record<'toDocument' | 'toInbox', PlainRoute> {
  function redirect(path: string, pageOf: (path: string) => string | undefined): PlainRoute {
    return {
      method: 'GET',
      path,
      releases: RELEASE_NAMES,
      need: READ_DOCUMENTS,
      audit: undefined,
      when: (ctx) => isOpenedInBrowser(ctx) && pageOf(ctx.path) !== undefined,
      handle(ctx) {
        const page = new PageContext(ctx, deps);
        ctx.vary('Accept');
        page.redirect(page.link(pageOf(ctx.path)));
      },
      sendError(ctx, failure) {
        ctx.vary('Accept');
        return sendErrorPage(new PageContext(ctx, deps), failure);
      },
    };
  }
  return {
    toDocument: redirect('/Document/:id', (path) => /^\/Document\/[\da-z]+$/.exec(splitBase(path).rest)?.[0]),
    toInbox: redirect('/', (path) => (path === '/' ? '' : undefined)),
  };
}

/** Whether a person opened this address. Java's HTTP client also asks for HTML first, and then for GIFs. */
function isOpenedInBrowser(ctx: HttpContext): boolean {
  if (ctx.method !== 'GET' && ctx.method !== 'HEAD') return false;
  const accept = ctx.get('Accept');
  if (!accept.includes('html') || '_format' in ctx.query) return false;
  const [first, second] = parseAccept(accept);
  return first?.name === 'text/html' && second?.name !== 'image/gif';
}

/** Whoever is not signed in is sent to do so. Any other error is shown as a page. */
async function sendErrorPage(page: PageContext, failure: Failure): Promise<void> {
  const { method, path, url } = page.ctx;
  const { keys, issuer } = page.deps.settings;
  const canSignIn = failure.status === 401 && (keys ?? issuer) !== undefined;
  if (canSignIn && path.startsWith('/ui/sign-in')) {
    (await import('./pages/sign-in.js')).showSignIn(page, failure.message);
  } else if (canSignIn && (method === 'GET' || method === 'HEAD')) {
    page.redirect(page.link('/sign-in', { next: url === '/ui' ? undefined : url }));
  } else {
    (await import('./pages/problem.js')).showProblem(page, failure);
  }
}
