import type { Demand } from '../http/access/authorize.js';
import type { PlainRoute } from '../http/plain-routes.js';
import { pageBoundary } from './boundary.js';
import { PageContext, type UiDeps } from './page-context.js';

type Access = Pick<PlainRoute, 'need' | 'audit'>;
type Handler = (visit: PageContext) => void | Promise<void>;

export const READ_DOCUMENTS: Demand = { scope: 'read', type: 'Bundle', permission: 'r' };

const open: Access = { need: { scope: 'open' }, audit: undefined };
const reading: Access = { need: READ_DOCUMENTS, audit: 'read' };
const listing: Access = { need: { ...READ_DOCUMENTS, permission: 's' }, audit: 'search' };
const trying: Access = { need: { scope: 'read' }, audit: 'read' };
const sending: Access = { need: { scope: 'send', type: 'Bundle', permission: 'c' }, audit: 'intake' };

/** The routes of /ui. Each page is loaded when it is first asked for, so none of them delays start-up. */
export function inboxRoutes(parts: UiDeps): PlainRoute[] {
  const boundary = pageBoundary(parts);

  function route<Name extends string>(
    request: `${PlainRoute['method']} /${string}`,
    access: Access,
    load: () => Promise<NoInfer<Record<Name, Handler>>>,
    name: Name,
  ): PlainRoute {
    const [method, path] = request.split(' ') as [PlainRoute['method'], string];
    return {
      method,
      path,
      ...access,
      boundary,
      async handle(ctx) {
        // Another server may have found damage. If the store is down, the page itself says so.
        if (access !== open) await parts.site.mailbox.alarm.refresh().catch(() => {});
        return (await load())[name](new PageContext(ctx, parts));
      },
    };
  }

  const document = '/ui/Document/:id';
  const downloads = () => import('./pages/document/downloads.js');
  const trial = () => import('./pages/verdict.js');
  const signIn = () => import('./pages/sign-in.js');
  return [
    route('GET /ui', listing, () => import('./pages/inbox.js'), 'showInbox'),
    route(`GET ${document}`, reading, () => import('./pages/document/narrative.js'), 'showDocument'),
    route(`GET ${document}/warnings`, reading, () => import('./pages/document/warnings.js'), 'showWarnings'),
    route(
      `GET ${document}/revisions`,
      reading,
      () => import('./pages/document/revisions.js'),
      'showRevisions',
    ),
    route(`GET ${document}/entries`, reading, () => import('./pages/document/entries.js'), 'showEntries'),
    route(`GET ${document}/source`, reading, () => import('./pages/document/source.js'), 'showSource'),
    route(`GET ${document}/download`, reading, downloads, 'sendDocument'),
    route(`GET ${document}/files/:file`, reading, downloads, 'sendFile'),
    route('GET /ui/refused', listing, () => import('./pages/refused.js'), 'showRefused'),
    route('GET /ui/refused/:refusal', reading, () => import('./pages/refusal.js'), 'showRefusal'),
    route('GET /ui/overview', listing, () => import('./pages/overview.js'), 'showOverview'),
    route('GET /ui/try', trying, () => import('./pages/try.js'), 'showTry'),
    route('POST /ui/try', trying, trial, 'checkDocument'),
    ...(parts.site.mailbox.readOnly ? [] : [route('POST /ui/try/send', sending, trial, 'deliverDocument')]),
    route('GET /ui/sign-in', open, signIn, 'showSignIn'),
    route('POST /ui/sign-in', open, signIn, 'signIn'),
    route('POST /ui/sign-out', open, signIn, 'signOut'),
    route('GET /ui/assets/:name', open, () => import('./assets.js'), 'sendAsset'),
    route('GET /ui/*rest', { ...trying, audit: undefined }, () => import('./pages/problem.js'), 'noSuchPage'),
  ];
}
