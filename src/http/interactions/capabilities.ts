// https://hl7.org/fhir/R4/http.html#capabilities, http://hl7.org/fhir/DSTU1/http.html#conformance
import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { fromPlain } from '../../fhir/formats/plain.js';
import { write } from '../../fhir/formats/write.js';
import { quote } from '../../fhir/issues/quote.js';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { statementOf } from '../../fhir/releases/statement.js';
import { answeredNotModified } from '../answers/item.js';
import { contentTypeOf, sendBytes } from '../answers/send.js';
import type { Call } from '../call.js';
import { entityTag } from '../headers/entity-tag.js';
import { HttpError } from '../http-error.js';
import type { Route } from '../route.js';
import type { RouteTable } from '../route-table.js';
import { httpRules } from '../rules.js';
import { serverFacts } from '../server-facts.js';
import type { Site } from '../site.js';

export function capabilityRoutes(site: Site, table: () => RouteTable): Route[] {
  const date = new Date().toISOString();
  // Anyone may ask, and a statement takes milliseconds to write. The base varies with the Host header.
  const written = new LRUCache<string, { version: string; bytes: Buffer }>({ max: 32 });

  function statementFor(call: Call, base: string) {
    const { release, pretty } = call;
    const format = call.format();
    const everyRelease = call.named === undefined;
    const key = [release, everyRelease, format, pretty, base].join(' ');
    let statement = written.get(key);
    if (!statement) {
      const facts = serverFacts(site, table(), release, everyRelease);
      const version = createHash('sha256')
        .update(JSON.stringify([release, facts]))
        .digest('hex')
        .slice(0, 16);
      const node = fromPlain(statementOf(getRelease(release), { ...facts, base, date }), getRelease(release));
      statement = { version, bytes: Buffer.from(write(node, getRelease(release), format, { pretty })) };
      written.set(key, statement);
    }
    return statement;
  }

  function handle(call: Call): void {
    const { ctx } = call;
    call.checkFormat();
    const mode = call.parameter('mode') ?? 'full';
    if (mode !== 'full' && mode !== 'normative') {
      const message = `This server has no statement in the mode ${quote(mode)}.`;
      throw new HttpError(400, httpRules['request-parameter'], message, { path: 'http.mode' });
    }
    const base = call.named ? call.baseUrl() : ctx.state.baseUrl;
    const { version, bytes } = statementFor(call, base);
    ctx.set('Content-Location', `${base}/metadata?version=${version}`);
    ctx.set('ETag', entityTag(version));
    if (ctx.method !== 'OPTIONS' && answeredNotModified(call, version)) return;
    sendBytes(call, 200, bytes, contentTypeOf(call, call.format(), 'CapabilityStatement'));
  }

  const route = {
    releases: RELEASE_NAMES,
    need: { scope: 'open' },
    audit: undefined,
    interaction: 'capabilities',
    handle,
  } as const;
  return [
    { ...route, method: 'GET', path: '/metadata' },
    { ...route, method: 'OPTIONS', path: '/' },
  ];
}
