import type { RefusalSummary } from '../../mailbox/activity/activity.js';
import { badge } from '../components/badges.js';
import { bdi, emptyState, pageHeading, tableContent } from '../components/blocks.js';
import { ruleCode, TOLERANT_VERDICTS } from '../components/issues.js';
import { filterLinks, numberedPager } from '../components/navigation.js';
import { formatCount, formatNumber, timeElement, truncate } from '../format.js';
import { html, type Html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

const PAGE_SIZE = 25;

function rowOf(
  page: PageContext,
  {
    id,
    at,
    sender,
    status,
    message,
    rules,
    issueCount,
    title,
    identifier,
    tolerant,
    kept,
    admittedAs,
  }: RefusalSummary,
): Html {
  return html`<tr>
    <th scope="row">
      <a href="${page.link(`/refused/${id}`)}">${truncate(message || 'Refused', 170)}</a>
      ${(title ?? identifier) && html`<small>${bdi(title && truncate(title, 80))} ${identifier && html`<code>${bdi(truncate(identifier, 80))}</code>`}</small>`}
      <div class="labels">${rules.map((rule) => html`${ruleCode(rule)} `)}</div>
    </th>
    <td class="sender">${bdi(sender)} <small class="unbroken">${timeElement(page, at)}</small></td>
    <td class="unbroken">
      ${badge('bad', String(status))} <small>${formatCount(issueCount, 'issue')}</small>
      ${tolerant && html`<small>Tolerant: ${TOLERANT_VERDICTS[tolerant]}</small>`}
      ${admittedAs ? badge('good', 'Admitted') : kept && badge('plain', 'Kept')}
    </td>
  </tr>`;
}

/** Each value with how often it occurs, the most frequent first. The chosen value is listed even with 0. */
function frequencies(values: readonly string[], chosen: string | undefined): [string, number][] {
  const counts = new Map<string, number>(chosen === undefined ? [] : [[chosen, 0]]);
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([, a], [, b]) => b - a);
}

export async function showRefused(page: PageContext): Promise<void> {
  const { activity, settings } = page.deps;
  const chosen = { sender: page.parameter('sender'), rule: page.parameter('rule') };
  const all = await activity.refusals(page.viewer);
  const ofSender = all.filter(({ sender }) => sender === (chosen.sender ?? sender));
  const breaks = ({ rules }: RefusalSummary) => chosen.rule === undefined || rules.includes(chosen.rule);
  const [ofRule, found] = [all.filter(breaks), ofSender.filter(breaks)];
  const pages = Math.max(Math.ceil(found.length / PAGE_SIZE), 1);
  const current = Math.min(page.position('page') ?? 1, pages);

  function filtersBy(
    name: keyof typeof chosen,
    title: string,
    values: readonly string[],
    total: number,
  ): Html {
    const choices = [[undefined, total] as const, ...frequencies(values, chosen[name])].map(
      ([value, count]) => ({
        label: bdi(value) ?? `All ${name}s`,
        href: page.link('/refused', { ...chosen, [name]: value }),
        current: value === chosen[name],
        count: formatNumber(count),
      }),
    );
    return filterLinks(title, choices);
  }

  const list =
    found.length === 0
      ? emptyState(
          'No refusal matches',
          html`<p><a class="button" href="${page.link('/refused')}">Show all refusals</a></p>`,
        )
      : html`<div class="card">
          <table class="listing refusals" aria-label="Refusals, newest first">
            ${tableContent(
              ['First error, and the rules broken', 'Sender', 'Answer'],
              found
                .slice((current - 1) * PAGE_SIZE, current * PAGE_SIZE)
                .map((refusal) => rowOf(page, refusal)),
            )}
          </table>
        </div>`;
  const lead = `The issues of the last ${formatCount(settings.maxRefusals, 'refusal')} are kept for ${formatCount(settings.refusalDays, 'day')}. ${settings.keepRefused ? `So are the documents themselves, up to ${formatNumber(Math.ceil(settings.maxRefusedBytes / 2 ** 20))} MiB in all.` : 'The documents themselves are not kept.'}`;
  const content =
    all.length === 0
      ? emptyState(
          'No recent refusals',
          html`<p>
            When a document${page.viewer.ownOnly && ' of yours'} is refused, the reasons are listed here.
          </p>`,
        )
      : html`<div class="columns">
          <div class="side">
            ${filtersBy(
              'sender',
              'Sender',
              ofRule.map(({ sender }) => sender),
              ofRule.length,
            )}
            ${filtersBy(
              'rule',
              'Rule',
              ofSender.flatMap(({ rules }) => rules),
              ofSender.length,
            )}
          </div>
          <div>
            ${list}${numberedPager(current, pages, (to) => page.link('/refused', { ...chosen, page: to }))}
          </div>
        </div>`;
  sendPage(page, { title: 'Refused', area: '/refused', main: [pageHeading('Refused', lead), content] });
}
