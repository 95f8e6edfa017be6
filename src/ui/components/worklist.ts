/* A document's status, flags and acknowledgement, as its row and its page show them. */
import { ANONYMOUS } from '../../http/auth/credential.js';
import type { WorklistItem } from '../../mailbox/mailbox.js';
import type { FlaggedResult } from '../../search/index-record/format.js';
import { IN_ERROR } from '../../search/index-record/results.js';
import { formatCode, formatNumber, timeElement, truncate } from '../format.js';
import { type Fragment, html, type Html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { badge } from './badges.js';
import { bdi } from './blocks.js';

const inWords = (code: string) => code.replaceAll('-', ' ');

/** A final Composition may hold a preliminary report, and must then not be called final. */
export function statusBadges({ status, statuses }: Pick<WorklistItem, 'status' | 'statuses'>): Html[] {
  const others = statuses.filter(
    ([, each], at) => each !== status && statuses.findIndex(([, first]) => first === each) === at,
  );
  const toneOf = (code: string) =>
    code === 'final' ? 'plain' : IN_ERROR.test(code) || code === 'cancelled' ? 'bad' : 'warn';
  const isHidden = status === 'final' && others.some(([of]) => of === 'report');
  return [
    ...(status === undefined || isHidden ? [] : [badge(toneOf(status), formatCode(status))]),
    ...others.map(([of, each]) => badge(toneOf(each), `${formatCode(of)} ${inWords(each)}`)),
  ].map((each) => html`${each} `);
}

interface FlagGroups {
  /** The results that stand, and are the subject's own. */
  own: FlaggedResult[];
  others: FlaggedResult[];
  voided: FlaggedResult[];
}

/** Each list keeps the gravest first. Nothing stands in a document that is no longer current. */
export function flagGroupsOf({ flags, lifecycle: { state } }: WorklistItem): FlagGroups {
  const all = state === 'current' ? flags : flags.map((each) => ({ ...each, voided: each.voided ?? state }));
  return {
    own: all.filter(({ voided, about }) => !voided && !about),
    others: all.filter(({ voided, about }) => !voided && about),
    voided: all.filter(({ voided }) => voided),
  };
}

function flagLine([first, ...rest]: readonly FlaggedResult[], group: string): Fragment {
  if (!first) return undefined;
  const { flag, test, value, status, voided, about, modified } = first;
  const tone = voided ? 'quiet' : flag.severity === 'critical' ? 'bad' : 'warn';
  const result = html`${bdi(`${truncate(flag.text, 40)}:`)} ${bdi(truncate(test, 60))}
    <b>${bdi(value && truncate(value, 60))}</b>`;
  const notes = [!voided && status && inWords(status), modified && 'has a modifier']
    .filter(Boolean)
    .join(', ');
  const critical = rest.filter((each) => each.flag.severity === 'critical').length;
  return html`<p class="flag-line ${group} ${tone}">
    <span>
      ${voided && html`<b>${formatCode(voided)}.</b>`}
      ${about && html`<b>About ${bdi(truncate(about, 60))}.</b>`} ${voided ? html`<s>${result}</s>` : result}
      ${notes && `(${notes})`}
    </span>
    ${rest.length > 0 && html`<span class="unbroken">and ${formatNumber(rest.length)} more${critical > 0 && `, ${formatNumber(critical)} of them critical`}</span>`}
  </p>`;
}

/** A line each for the subject's results, other people's, and those that no longer stand. */
export function flagLines(document: WorklistItem): Fragment {
  const { own, others, voided } = flagGroupsOf(document);
  return [flagLine(own, 'own'), flagLine(others, 'others'), flagLine(voided, 'voided')];
}

export function acknowledgementOf(
  page: PageContext,
  { by, at }: NonNullable<WorklistItem['acknowledged']>,
): Html {
  const who = by === ANONYMOUS ? ' without signing in' : by && html` by ${bdi(by)}`;
  return html`Acknowledged${who}, ${timeElement(page, at)}`;
}
