// https://hl7.org/fhir/R4/http.html#history
import { quote } from '../../fhir/issues/wording.js';
import type { ResultEntry } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { disclosedBy } from '../../mailbox/items.js';
import type { Change, ChangePage, HistoryRequest } from '../../mailbox/mailbox.js';
import { parseSubset } from '../../search/query/subset.js';
import { HttpError } from '../errors.js';
import type { FhirRequest } from '../fhir-request.js';
import { knownParameters, wholeNumberParameter } from '../parameters.js';
import type { Reply } from '../reply.js';
import { entryOf, linkTo, sendResults } from '../responses/results.js';
import { forDocuments, forEveryType } from '../route.js';
import { httpRules } from '../rules.js';

const PARAMETERS = ['_since', '_count', '_sort', '_cursor', '_summary', '_elements'];

function queryOf(request: FhirRequest): HistoryRequest {
  const sort = request.parameter('_sort') ?? '-_lastUpdated';
  if (!['_lastUpdated', '-_lastUpdated', 'none'].includes(sort)) {
    const message = `A history is sorted by _lastUpdated (oldest first) or -_lastUpdated, not by ${quote(sort)}.`;
    throw new HttpError(400, httpRules['request-parameter'], message, { path: 'http._sort' });
  }
  return {
    since: request.parameter('_since'),
    count: wholeNumberParameter(request, '_count'),
    cursor: request.parameter('_cursor'),
    oldestFirst: sort === '_lastUpdated',
  };
}

function entryOfChange(request: FhirRequest, change: Change): ResultEntry {
  if (change.kind === 'arrival') {
    return entryOf(request, change.item, change.item.type === 'Bundle' ? 'create' : 'update');
  }
  return {
    role: 'delete',
    address: { type: getRelease(request.release).rest.collection, id: change.id },
    updated: change.at,
  };
}

async function answer(
  request: FhirRequest,
  path: string,
  load: (query: HistoryRequest) => Promise<ChangePage>,
): Promise<Reply> {
  request.checkFormat();
  const applied = knownParameters(request, PARAMETERS).applied.filter(([name]) => name !== '_cursor');
  const subset = parseSubset(applied);
  const query = queryOf(request);
  const { changes, cursor, more } = await load(query);
  const [first] = changes;
  if (first) request.settleRelease(first.kind === 'arrival' ? first.item.document.release : first.release);
  const disclosed = disclosedBy(
    changes.flatMap((change) => (change.kind === 'arrival' ? [change.item] : [])),
  );

  const at = (position: string | undefined) =>
    linkTo(request, path, position === undefined ? applied : [...applied, ['_cursor', position]]);
  const links = [{ relation: 'self', url: at(query.cursor) }];
  const polled = query.oldestFirst === true && request.match.params.id === undefined;
  // A feed's `next` links end at an empty page, so a client that follows them stops, holding the link to poll.
  if (more || (polled && first)) links.push({ relation: 'next', url: at(cursor) });
  if (polled && !more) links.push({ relation: 'last', url: at(cursor) });
  const entries = changes.map((change) => entryOfChange(request, change));
  return {
    disclosed,
    send: () => sendResults(request, { kind: 'history', title: 'History', links, entries }, subset),
  };
}

function feed(request: FhirRequest, collection: string): Promise<Reply> {
  const { principal } = request;
  return answer(request, `${collection}/_history`, (query) =>
    request.mailbox.feed(principal, request.release, query),
  );
}

function history(request: FhirRequest, type: string): Promise<Reply> {
  const { principal } = request;
  const address = { type, id: request.match.params.id!, release: request.namedRelease };
  return answer(request, `${type}/${address.id}/_history`, (query) =>
    request.mailbox.history(principal, address, query),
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
