/* A search by a URL that has been used for several people would give all their data as one's. */
import { quote } from '../../fhir/issues/wording.js';
import { getOrInsert } from '../../fhir/maps.js';
import { isSharedType } from '../../search/index-record/owners.js';
import { type Owner, ownersDiffer, shareIdentifier } from '../../search/index-record/party.js';
import { subjectAddressIn } from '../../search/index-record/subjects.js';
import { hashOfUrl, isWebUrl, planOfUrl } from '../../search/local-id.js';
import { intersectionOf, type Plan } from '../../search/plan.js';
import type { QueryFilter } from '../../search/query/filter.js';
import { SearchError } from '../../search/search-error.js';
import { having, planOfRelease, terms } from '../../search/terms.js';
import type { StoreView } from '../store-view.js';

/** Gives a function that takes each owner of a URL, and throws at the first who is another person than one before. */
function oneOwnerOf(url: string): (owner: Owner) => void {
  const owners = new Map<string, Owner>();
  return (owner) => {
    if ([...owners.values()].some((other) => ownersDiffer(owner, other))) {
      const message = `${quote(url)} has been used for more than one person. Search by a local id, which _source finds, or by the patient's identifier.`;
      throw new SearchError('bad-value', message);
    }
    owners.set(JSON.stringify(owner), owner);
  };
}

async function checkEntries(
  view: StoreView,
  plan: Plan,
  url: string,
  add: (owner: Owner) => void,
): Promise<void> {
  for await (const records of view.walk(intersectionOf([plan, planOfUrl(url)]), { newestFirst: true })) {
    const entries = records.flatMap((record) => record.entriesAt(undefined, hashOfUrl(url)));
    if (entries.every(({ type }) => isSharedType(type))) {
      // A URL that states such a type never names a patient. Any other may have done so in an earlier document.
      if (isWebUrl(url) && entries.some(({ type }) => url.split('/').at(-2) === type)) break;
      continue;
    }
    for (const { owner } of entries) add(owner);
  }
}

/** Returns whether envelopes have a relative address as their subject, and nothing shows that their senders mean one person. */
async function checkSubjects(
  view: StoreView,
  plan: Plan,
  url: string,
  add: (owner: Owner) => void,
): Promise<boolean> {
  const identifiers = new Map<string, [string, string][]>();
  for await (const records of view.walk(intersectionOf([plan, having(terms.uri(url))]), {
    newestFirst: true,
  })) {
    for (const { head, receipt } of records.filter((each) => subjectAddressIn(each.head.lineage) === url)) {
      add(head.lineage.subjects);
      const known = getOrInsert(identifiers, receipt.sender, () => []);
      known.push(
        ...head.lineage.subjects.flatMap((party) =>
          party.identifiers.filter((each) => each[0] && !shareIdentifier([each], known)),
        ),
      );
    }
  }
  const [first, ...others] = identifiers.values();
  return !isWebUrl(url) && others.some((each) => !shareIdentifier(each, first!));
}

/** Throws if a URL in the query is known to name several people. Gives a warning for each that may do so. */
export async function checkUrlsIn(view: StoreView, release: string, filter: QueryFilter): Promise<string[]> {
  const plan = intersectionOf([filter.plan, planOfRelease(release)]);
  const doubts: string[] = [];
  for (const url of filter.urls) {
    const add = oneOwnerOf(url);
    await checkEntries(view, plan, url, add);
    if (await checkSubjects(view, plan, url, add))
      doubts.push(
        `Several senders have named a subject ${quote(url)}, and may mean different people by it. Add "sender", or search by the patient's identifier.`,
      );
  }
  return doubts;
}
