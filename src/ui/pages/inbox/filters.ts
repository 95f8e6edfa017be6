/* The inbox's search box, its filters and their counts. */
import { getRelease } from '../../../fhir/releases/releases.js';
import type { Count, FilterChoices } from '../../../mailbox/mailbox.js';
import { profileTitle } from '../../components/badges.js';
import { bdi } from '../../components/blocks.js';
import { filterLinks } from '../../components/navigation.js';
import { formatCode, formatDate, formatNumber, truncate } from '../../format.js';
import { attr, type Fragment, html, type Html } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import { CONFORMANCES, filterOf, type InboxQuery } from './query.js';

const TOGGLES = [
  { label: 'New', name: 'new', value: '1' },
  { label: 'Flagged', name: 'flagged', value: '1' },
  { label: 'Critical', name: 'flagged', value: 'critical' },
  { label: 'Needs attention', name: 'attention', value: '1' },
] as const;

const NO_TOGGLES: InboxQuery = { new: undefined, flagged: undefined, attention: undefined };
const IN_FORM = ['sender', 'kind', 'conformance', 'date', 'from', 'to'];

/** A form keeps the filters that it has no fields for. */
const hiddenFields = (query: InboxQuery, own: readonly string[]) =>
  Object.entries(query).map(
    ([name, value]) =>
      value && !own.includes(name) && html`<input type="hidden" name="${name}" value="${value}" />`,
  );

export const searchForm = (page: PageContext, query: InboxQuery): Html =>
  html`<form class="search" role="search" action="${page.link()}">
    <input
      type="search"
      name="q"
      value="${query.q}"
      dir="auto"
      autocomplete="off"
      aria-label="Search by patient name, birth date, identifier or title"
      placeholder="Name, birth date, identifier or title"
    />
    ${hiddenFields(query, ['q'])}
    <button class="button primary">Search</button>
  </form>`;

export function filterForm(
  page: PageContext,
  query: InboxQuery,
  { senders, kinds }: FilterChoices,
  isOpen = false,
): Html {
  const field = (name: string, label: string, control: Html) =>
    html`<div><label for="${name}">${label}</label>${control}</div>`;
  function select(
    name: keyof InboxQuery,
    label: string,
    none: string,
    values: readonly string[],
    textOf = (value: string) => truncate(value, 60),
  ) {
    const chosen = query[name];
    const options = [...new Set([...values, ...(chosen ? [chosen] : [])])].map(
      (value) =>
        html`<option value="${value}" ${attr('selected', value === chosen && '')}>${textOf(value)}</option>`,
    );
    return field(
      name,
      label,
      html`<select id="${name}" name="${name}">
        <option value="">${none}</option>
        ${options}
      </select>`,
    );
  }
  const day = (name: 'from' | 'to', label: string) =>
    field(name, label, html`<input type="date" id="${name}" name="${name}" value="${query[name]}" />`);
  const sorted = (names: readonly string[]) => names.toSorted((a, b) => a.localeCompare(b, 'en'));
  return html`<details class="narrow" ${attr('open', isOpen && '')}>
    <summary>Sender, kind, date and conformance</summary>
    <form action="${page.link()}" aria-label="More filters">
      ${hiddenFields(query, IN_FORM)}
      ${!page.viewer.ownOnly && select('sender', 'Sender', 'Any', sorted(senders))}
      ${select('kind', 'Kind', 'Any', sorted(kinds))}
      ${select('conformance', 'Conformance', 'Any', CONFORMANCES, formatCode)}
      ${select('date', 'Date of', 'Document', ['arrival'], formatCode)} ${day('from', 'From')}
      ${day('to', 'To')}
      <button class="button">Apply</button>
    </form>
  </details>`;
}

/** The form is folded away on a narrow screen, so what it has set is also shown above the list. */
export function chosenFilters(page: PageContext, query: InboxQuery): Fragment {
  const { sender, kind, conformance, date, from, to } = query;
  const verb = date ? 'Arrived' : 'Dated';
  const labels = {
    sender: sender && `Sender: ${sender}`,
    kind: kind && `Kind: ${kind}`,
    conformance: conformance && formatCode(conformance),
    from: from && `${verb} from ${formatDate(from)}`,
    to: to && `${verb} up to ${formatDate(to)}`,
  };
  const chips = Object.entries(labels).flatMap(([name, label]) =>
    label
      ? html`<a class="chip" href="${page.link('', { ...query, [name]: undefined })}"
          ><span class="unseen">Remove the filter</span> ${bdi(truncate(label, 70))}
          <span aria-hidden="true">×</span></a
        >`
      : [],
  );
  return (
    chips.length > 0 &&
    html`<p class="labels chosen">${chips} <a href="${page.link('', { q: query.q })}">Clear filters</a></p>`
  );
}

/** A count that stopped before it found anything says nothing, and is left out. */
const countOf = ({ count, capped }: Count) =>
  capped && count === 0 ? {} : { count: `${formatNumber(count)}${capped ? '+' : ''}` };

function profileLabel(page: PageContext, profile: string): Html {
  const loaded = page.mailbox.checker.profiles.filter(({ url }) => url === profile);
  const releases = [...new Set(loaded.map(({ release }) => getRelease(release).label))].join(', ');
  return html`${profileTitle(page, profile)} <small>${releases}</small>`;
}

/** Each link's count is that of the list with its filter on. `total` is that of the list as it is. */
export async function sideOf(page: PageContext, query: InboxQuery): Promise<{ side: Html; total: Count }> {
  const { mailbox, viewer } = page;
  const declared = mailbox.checker.profiles.flatMap(({ url, declared }) => (declared ? url : []));
  const profiles = [undefined, ...new Set([...declared, ...(query.profile ? [query.profile] : [])])];
  const variants = [
    NO_TOGGLES,
    ...TOGGLES.map(({ name, value }) => ({ [name]: value })),
    ...profiles.map((profile) => ({ profile })),
  ].map((change) => filterOf({ ...query, ...change }));
  const [[all, ...counts], choices] = await Promise.all([
    mailbox.count(viewer, filterOf({ ...query, ...NO_TOGGLES, profile: undefined }), variants),
    mailbox.filterChoices(viewer, filterOf(query)),
  ]);
  const ofProfiles = counts.slice(TOGGLES.length);

  const toggles = TOGGLES.map(({ label, name, value }, at) => {
    const current = query[name] === value;
    return {
      label,
      current,
      href: page.link('', { ...query, [name]: current ? undefined : value }),
      ...countOf(counts[at]!),
    };
  });
  const everything = {
    label: 'All documents',
    current: toggles.every(({ current }) => !current),
    href: page.link('', { ...query, ...NO_TOGGLES }),
    ...countOf(all!),
  };
  const profileLinks = profiles.flatMap((profile, at) => {
    const current = profile === query.profile;
    const { count, capped } = ofProfiles[at]!;
    if (profile !== undefined && count === 0 && !capped && !current) return [];
    const label = profile === undefined ? 'Any profile' : profileLabel(page, profile);
    return { label, current, href: page.link('', { ...query, profile }), ...countOf(ofProfiles[at]!) };
  });
  return {
    total: ofProfiles[profiles.indexOf(query.profile)]!,
    side: html`<div class="toggles">${filterLinks('Show', [everything, ...toggles])}</div>
      ${filterForm(page, query, choices)} ${profileLinks.length > 1 && filterLinks('Profile', profileLinks)}`,
  };
}
