import type { RefusalSummary } from '../../mailbox/activity/activity.js';
import { badge } from '../components/badges.js';
import { heading, nothingHere, theirs } from '../components/blocks.js';
import { instant } from '../components/clock.js';
import { ruleName } from '../components/issues.js';
import { filters, numberedPager } from '../components/navigation.js';
import { counted, numeral, shortened } from '../components/words.js';
import { html, type Html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

const PAGE = 25;

function rowOf(
  visit: PageContext,
  { id, at, sender, status, message, rules, issueCount }: RefusalSummary,
): Html {
  return html`<tr>
    <th scope="row">
      <a href="${visit.link(`/refused/${id}`)}">${shortened(message || 'Refused', 170)}</a>
      <div class="labels">${rules.map((rule) => html`${ruleName(rule)} `)}</div>
    </th>
    <td class="sender">${theirs(sender)} <small class="unbroken">${instant(visit, at)}</small></td>
    <td class="unbroken">${badge('bad', String(status))} <small>${counted(issueCount, 'issue')}</small></td>
  </tr>`;
}

/** Each value with how often it occurs, the most frequent first. The chosen one is there even if it never does. */
function frequencies(values: readonly string[], chosen: string | undefined): [string, number][] {
  const counts = new Map<string, number>(chosen === undefined ? [] : [[chosen, 0]]);
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([, a], [, b]) => b - a);
}

export async function showRefused(visit: PageContext): Promise<void> {
  const { activity, settings } = visit.deps;
  const chosen = { sender: visit.parameter('sender'), rule: visit.parameter('rule') };
  const all = await activity.refusals(visit.viewer);
  const ofSender = all.filter(({ sender }) => sender === (chosen.sender ?? sender));
  const breaks = ({ rules }: RefusalSummary) => chosen.rule === undefined || rules.includes(chosen.rule);
  const [ofRule, found] = [all.filter(breaks), ofSender.filter(breaks)];
  const pages = Math.max(Math.ceil(found.length / PAGE), 1);
  const page = Math.min(visit.position('page') ?? 1, pages);

  function filtersBy(
    name: keyof typeof chosen,
    title: string,
    values: readonly string[],
    total: number,
  ): Html {
    const choices = [[undefined, total] as const, ...frequencies(values, chosen[name])].map(
      ([value, count]) => ({
        label: theirs(value) ?? `All ${name}s`,
        href: visit.link('/refused', { ...chosen, [name]: value }),
        current: value === chosen[name],
        count: numeral(count),
      }),
    );
    return filters(title, choices);
  }

  const list =
    found.length === 0
      ? nothingHere(
          'No refusal matches',
          html`<p><a class="button" href="${visit.link('/refused')}">Show all refusals</a></p>`,
        )
      : html`<div class="card">
          <table class="listing refusals" aria-label="Refusals, newest first">
            <thead>
              <tr>
                <th scope="col">First error, and the rules broken</th>
                <th scope="col">Sender</th>
                <th scope="col">Answer</th>
              </tr>
            </thead>
            <tbody>
              ${found.slice((page - 1) * PAGE, page * PAGE).map((refusal) => rowOf(visit, refusal))}
            </tbody>
          </table>
        </div>`;
  const lead = `The issues of the last ${counted(settings.maxRefusals, 'refusal')} are kept for ${counted(settings.refusalDays, 'day')}. The documents themselves are not kept.`;
  const content =
    all.length === 0
      ? nothingHere(
          'No recent refusals',
          html`<p>
            When a document${visit.viewer.ownOnly && ' of yours'} is refused, the reasons are listed here.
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
            ${list}${numberedPager(page, pages, (to) => visit.link('/refused', { ...chosen, page: to }))}
          </div>
        </div>`;
  sendPage(visit, { title: 'Refused', area: '/refused', main: [heading('Refused', lead), content] });
}
