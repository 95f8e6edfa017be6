// https://hl7.org/fhir/R4/http.html#capabilities, http://hl7.org/fhir/DSTU1/http.html#conformance
import { createHash, randomUUID } from 'node:crypto';
import { fromPlain } from '../../fhir/formats/plain.js';
import { write } from '../../fhir/formats/write.js';
import { escapeAttribute } from '../../fhir/formats/xml/escaping.js';
import { quote } from '../../fhir/issues/quote.js';
import { type Format, RELEASE_NAMES, type SecurityStatement } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { answeredNotModified } from '../answers/item.js';
import { contentTypeOf, sendBytes } from '../answers/send.js';
import type { FhirRequest } from '../call.js';
import { entityTag } from '../headers/entity-tag.js';
import { HttpError } from '../http-error.js';
import type { RouteTable } from '../route-table.js';
import type { Route } from '../route.js';
import { httpRules } from '../rules.js';
import { serverFacts } from '../server-facts.js';
import type { HttpDeps } from '../site.js';

export function capabilityRoutes(site: HttpDeps, table: () => RouteTable): Route[] {
  const date = new Date().toISOString();
  // Anyone may ask, and a statement takes milliseconds to write. Only its base varies, with the Host header.
  const written = new Map<string, { version: string; aroundBase: string[] }>();

  function statementFor(call: FhirRequest, format: Format, security: SecurityStatement) {
    const release = getRelease(call.release);
    const everyRelease = call.named === undefined;
    const key = [release.name, everyRelease, format, call.pretty, JSON.stringify(security.oauthUris)].join(
      ' ',
    );
    let statement = written.get(key);
    if (!statement) {
      const facts = { ...serverFacts(site, table(), release.name, everyRelease), security };
      const version = createHash('sha256')
        .update(JSON.stringify([release.name, facts]))
        .digest('hex')
        .slice(0, 16);
      const base = randomUUID();
      const node = fromPlain(
        release.capabilityStatement({ ...facts, fhirVersion: release.fhirVersion, base, date }),
        release,
      );
      statement = { version, aroundBase: write(node, release, format, { pretty: call.pretty }).split(base) };
      written.set(key, statement);
    }
    return statement;
  }

  async function handle(call: FhirRequest): Promise<void> {
    const { ctx } = call;
    call.checkFormat();
    const mode = call.parameter('mode') ?? 'full';
    if (mode !== 'full' && mode !== 'normative') {
      const message = `This server has no statement in the mode ${quote(mode)}.`;
      throw new HttpError(400, httpRules['request-parameter'], message, { path: 'http.mode' });
    }
    const base = call.named ? call.baseUrl() : ctx.state.baseUrl;
    const format = call.format();
    const { version, aroundBase } = statementFor(call, format, await site.security());
    ctx.set('Content-Location', `${base}/metadata?version=${version}`);
    ctx.set('ETag', entityTag(version));
    if (ctx.method !== 'OPTIONS' && answeredNotModified(call, version)) return;
    const text = aroundBase.join(
      format === 'xml' ? escapeAttribute(base) : JSON.stringify(base).slice(1, -1),
    );
    sendBytes(call, 200, Buffer.from(text), contentTypeOf(call, format, 'CapabilityStatement'));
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
