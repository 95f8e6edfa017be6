// https://hl7.org/fhir/R4/http.html#history
import { quote } from '../../fhir/issues/quote.js';
import type { ResultEntry } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import type { Change, ChangePage, HistoryRequest } from '../../mailbox/mailbox.js';
import { parseSubset } from '../../search/subset.js';
import { disclose } from '../answers/item.js';
import { entryOf, linkTo, sendResults } from '../answers/results.js';
import type { FhirRequest } from '../call.js';
import { forDocuments, forEveryType } from '../collections.js';
import { HttpError } from '../http-error.js';
import { knownParameters, wholeNumber } from '../parameters.js';
import { httpRules } from '../rules.js';

const PARAMETERS = ['_since', '_count', '_sort', '_cursor', '_summary', '_elements'];

function requestOf(call: FhirRequest): HistoryRequest {
  const sort = call.parameter('_sort') ?? '-_lastUpdated';
  if (!['_lastUpdated', '-_lastUpdated', 'none'].includes(sort)) {
    const message = `A history is sorted by _lastUpdated (oldest first) or -_lastUpdated, not by ${quote(sort)}.`;
    throw new HttpError(400, httpRules['request-parameter'], message, { path: 'http._sort' });
  }
  return {
    since: call.parameter('_since'),
    count: wholeNumber(call, '_count'),
    cursor: call.parameter('_cursor'),
    oldestFirst: sort === '_lastUpdated',
  };
}

function entryOfChange(call: FhirRequest, change: Change): ResultEntry {
  if (change.kind === 'arrival') {
    return entryOf(call, change.item, change.item.type === 'Bundle' ? 'create' : 'update');
  }
  return {
    role: 'delete',
    address: { type: getRelease(call.release).rest.collection, id: change.id },
    updated: change.at,
  };
}

async function answer(
  call: FhirRequest,
  path: string,
  load: (request: HistoryRequest) => Promise<ChangePage>,
): Promise<void> {
  call.checkFormat();
  const applied = knownParameters(call, PARAMETERS).applied.filter(([name]) => name !== '_cursor');
  const subset = parseSubset(applied);
  const request = requestOf(call);
  const { changes, cursor, more } = await load(request);
  const [first] = changes;
  if (first) call.decide(first.kind === 'arrival' ? first.item.document.release : first.release);
  disclose(
    call,
    changes.flatMap((change) => (change.kind === 'arrival' ? [change.item] : [])),
  );

  const at = (position: string | undefined) =>
    linkTo(call, path, position === undefined ? applied : [...applied, ['_cursor', position]]);
  const links = [{ relation: 'self', url: at(request.cursor) }];
  const polled = request.oldestFirst === true && call.params.id === undefined;
  // A feed's `next` links end at an empty page, so a client that follows them stops, holding the link to poll.
  if (more || (polled && first)) links.push({ relation: 'next', url: at(cursor) });
  if (polled && !more) links.push({ relation: 'last', url: at(cursor) });
  const entries = changes.map((change) => entryOfChange(call, change));
  await sendResults(call, { kind: 'history', title: 'History', links, entries }, subset);
}

function feed(call: FhirRequest, collection: string): Promise<void> {
  const { principal } = call.ctx.state;
  return answer(call, `${collection}/_history`, (request) =>
    call.site.mailbox.feed(principal, call.release, request),
  );
}

function history(call: FhirRequest, type: string): Promise<void> {
  const { principal } = call.ctx.state;
  const address = { type, id: call.params.id!, release: call.named };
  return answer(call, `${type}/${address.id}/_history`, (request) =>
    call.site.mailbox.history(principal, address, request),
  );
}

export const historyRoutes = [
  ...forDocuments({
    method: 'GET',
    path: '/_history',
    need: { scope: 'read', permission: 's' },
    audit: 'search',
    interaction: 'history-type',
    handle: feed,
  }),
  ...forEveryType({
    method: 'GET',
    path: '/:id/_history',
    need: { scope: 'read', permission: 'r' },
    audit: 'read',
    interaction: 'history-instance',
    handle: history,
  }),
];
