import { ruleById } from '../../document/all-rules.js';
import type { LoadedProfile } from '../../document/checker.js';
import { requirementsOf } from '../../document/requirements.js';
import { getRelease } from '../../fhir/releases/releases.js';
import type { HourCounts } from '../../mailbox/activity/activity.js';
import { DAY, HOUR } from '../../search/dates.js';
import { pageHeading } from '../components/blocks.js';
import { type Bar, barChart } from '../components/chart.js';
import { tabBar } from '../components/navigation.js';
import { formatDate, formatNumber, localTime } from '../format.js';
import { type Fragment, html, type Html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

const PERIODS = [1, 7, 30, 90];
const MAX_RULES = 8;

const periodName = (days: number) => (days === 1 ? '24 hours' : `${days} days`);

/** Returns a bar for each hour of one day, or for each local day of a longer period, and the counts in them. */
function barsOf(counts: readonly HourCounts[], days: number, timeZone: string, now: number) {
  const slotOf = (time: number) => Math.floor(days === 1 ? time / HOUR : localTime(timeZone, time) / DAY);
  const length = days === 1 ? 24 : days;
  const first = slotOf(now) - length + 1;
  const bars = Array.from({ length }, (_, at): Bar => {
    const start = new Date(
      days === 1 ? localTime(timeZone, (first + at) * HOUR) : (first + at) * DAY,
    ).toISOString();
    return {
      label: days === 1 ? start.slice(11, 16) : formatDate(start).slice(0, -5),
      accepted: 0,
      refused: 0,
    };
  });
  const within = counts.filter(({ hour, accepted, refused }) => {
    const bar = bars[slotOf(hour) - first];
    if (!bar) return false;
    bar.accepted += accepted;
    bar.refused += refused;
    return true;
  });
  return { bars, within };
}

function failingRules(page: PageContext, counts: readonly HourCounts[]): Html {
  const sums = new Map<string, number>();
  for (const [rule, count] of counts.flatMap(({ rules }) => Object.entries(rules)))
    sums.set(rule, (sums.get(rule) ?? 0) + count);
  const ranked = [...sums].sort(([, a], [, b]) => b - a).slice(0, MAX_RULES);
  if (ranked.length === 0) return html`<p class="muted">Nothing was refused in this period.</p>`;
  const items = ranked.map(
    ([rule, count]) =>
      html`<li>
        <a href="${page.link('/refused', { rule })}" title="${ruleById(rule)?.summary}"
          ><code>${rule}</code></a
        >
        <span>${formatNumber(count)}</span>
        <svg aria-hidden="true"><rect width="${(100 * count) / ranked[0]![1]}%" height="100%" rx="2" /></svg>
      </li>`,
  );
  return html`<ol class="ranking">
    ${items}
  </ol>`;
}

function profileCard(page: PageContext, profile: LoadedProfile): Html {
  const { title, url, version } = profile;
  return html`<article class="card padded">
    <h3><a href="${page.link('', { profile: url })}">${title}</a></h3>
    <p class="muted"><code>${url}${version && `|${version}`}</code></p>
    <ul>
      ${requirementsOf(page.mailbox.checker, profile).map((sentence) => html`<li>${sentence}</li>`)}
    </ul>
  </article>`;
}

/** Shows one release at a time, because describing a profile loads the definitions of its release. */
function declaredProfiles(page: PageContext, days: number | undefined): Fragment {
  const { profiles, defaultRelease } = page.mailbox.checker;
  const declared = profiles.filter((profile) => profile.declared);
  const releases = [...new Set(declared.map(({ release }) => release))];
  const chosen = [page.parameter('release'), defaultRelease, ...releases].find((name) =>
    releases.some((release) => release === name),
  );
  const choices = releases.map((release) => ({
    label: getRelease(release).label,
    href: `${page.link('/overview', { days, release })}#profiles`,
    current: release === chosen,
    count: String(declared.filter((profile) => profile.release === release).length),
  }));
  return html`<div class="heading subheading" id="profiles">
      <div>
        <h2>Declared profiles</h2>
        <p>A document is accepted if it meets one of these, and every loaded profile that it claims.</p>
      </div>
      ${tabBar('segments', 'Release', choices)}
    </div>
    <div class="profile-cards">
      ${declared.filter(({ release }) => release === chosen).map((profile) => profileCard(page, profile))}
    </div>`;
}

export async function showOverview(page: PageContext): Promise<void> {
  const { activity, settings } = page.deps;
  const asked = PERIODS.find((each) => each === page.position('days'));
  const days = asked ?? 7;
  const now = Date.now();
  const counts = await activity.counts(page.viewer, now - days * DAY - HOUR);
  const { bars, within } = barsOf(counts, days, settings.timeZone, now);
  const total = (kind: 'accepted' | 'refused') => formatNumber(bars.reduce((sum, bar) => sum + bar[kind], 0));
  const periods = PERIODS.map((each) => ({
    label: periodName(each),
    href: page.link('/overview', { days: each, release: page.parameter('release') }),
    current: each === days,
  }));
  const lead = `What ${page.viewer.ownOnly ? 'you sent' : 'was sent'} in the last ${periodName(days)} (${settings.timeZone})`;
  const main = html`${pageHeading('Overview', lead, tabBar('segments', 'Period', periods))}
    <div class="panels">
      <section class="card padded">
        <h2>Accepted and refused</h2>
        <dl class="totals">
          <div class="accepted">
            <dt>Accepted</dt>
            <dd>${total('accepted')}</dd>
          </div>
          <div class="refused">
            <dt>Refused</dt>
            <dd>${total('refused')}</dd>
          </div>
        </dl>
        ${barChart(bars, `${total('accepted')} accepted and ${total('refused')} refused, by ${days === 1 ? 'hour' : 'day'}`)}
      </section>
      <section class="card padded">
        <h2>Rules that fail most</h2>
        ${failingRules(page, within)}
      </section>
    </div>
    ${declaredProfiles(page, asked)}`;
  sendPage(page, { title: 'Overview', area: '/overview', main });
}
