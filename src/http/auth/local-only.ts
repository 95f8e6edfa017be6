import { isIP, type Server, type Socket } from 'node:net';
import { hostname } from 'node:os';
import type { Settings } from '../../config/settings.js';
import type { HttpContext } from '../context.js';
import { foreignRequest } from './credential.js';

/** Whether a browser says that one of our own pages made the request. Pages cannot set either header. */
export function isFromOurPage(ctx: HttpContext): boolean {
  const { origin, host, 'sec-fetch-site': site } = ctx.req.headers;
  if (site !== undefined) return site === 'same-origin';
  // Browsers send Sec-Fetch-Site only over HTTPS and to loopback.
  return origin === new URL(ctx.state.baseUrl).origin || origin === `${ctx.protocol}://${host}`;
}

const LOOPBACK = /^(localhost\.?|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\])$/i;

/** Whether a host name or an address can mean this machine only. */
export const isLoopbackName = (name: string) => LOOPBACK.test(name);

/**
 * With no credentials, being on this machine is the only proof. But a browser on this machine runs other
 * people's pages, which can post here, or point a name of their own at 127.0.0.1 and then read the answers.
 */
export function createLocalCheck(settings: Settings): (ctx: HttpContext) => void {
  const { allowAnonymous, baseUrl, corsOrigin } = settings;
  const names = new Set(settings.allowedHost);
  if (baseUrl) names.add(new URL(baseUrl).hostname);
  if (allowAnonymous) names.add(hostname().toLowerCase()).add(settings.host.toLowerCase());

  function isOurs(host: string): boolean {
    const name = host.replace(/:\d*$/, '').toLowerCase();
    if (isLoopbackName(name) || names.has(name)) return true;
    // Nobody can point an address somewhere else, as they can a name.
    return allowAnonymous && isIP(name.replace(/^\[(.*)\]$/, '$1')) !== 0;
  }

  return (ctx) => {
    const { host, origin, 'sec-fetch-site': site, 'sec-fetch-mode': mode } = ctx.req.headers;
    if (!allowAnonymous && !isLocal(ctx.req.socket)) {
      throw foreignRequest('This mailbox has no credentials configured, so it answers its own machine only.');
    }
    if (host !== undefined && !isOurs(host)) {
      throw foreignRequest(
        'This mailbox has no credentials configured, so it answers only to its own host names. ' +
          'Its operator can add one with --allowed-host.',
        'Host',
      );
    }
    const otherSite = site === 'cross-site' || site === 'same-site';
    const followsLink = mode === 'navigate' && ctx.method === 'GET';
    const foreign =
      origin === undefined
        ? otherSite && !followsLink
        : !corsOrigin.includes(origin) && !corsOrigin.includes('*') && !isFromOurPage(ctx);
    if (foreign) {
      throw foreignRequest(
        "This mailbox has no credentials configured, so it answers no other site's pages. " +
          'Its operator can name an origin with --cors-origin.',
        'Origin',
      );
    }
  };
}

function isLocal(socket: Socket & { server?: Server }): boolean {
  const address = socket.remoteAddress;
  // A Unix socket's peer has no address, but neither has one from afar that has already hung up.
  return address === undefined ? typeof socket.server?.address() === 'string' : isLoopbackName(address);
}
