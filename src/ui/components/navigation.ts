import { attribute, type Fragment, html, type Html } from '../html.js';

export interface Choice {
  label: Fragment;
  href: string;
  current: boolean;
  count?: string;
}

const link = ({ label, href, current, count }: Choice) =>
  html`<a href="${href}" ${attribute('aria-current', current && 'true')}
    ><span>${label}</span> ${count !== undefined && html`<span class="count">${count}</span>`}</a
  >`;

/** Links that narrow a list, each with how many it would leave. */
export const filters = (title: string, choices: readonly Choice[]): Html =>
  html`<nav class="filters" aria-label="${title}">
    <h2>${title}</h2>
    <div>${choices.map(link)}</div>
  </nav>`;

export const switcher = (kind: 'tabs' | 'segments', title: string, choices: readonly Choice[]): Html =>
  html`<nav class="${kind}" aria-label="${title}">${choices.map(link)}</nav>`;

type Step = readonly [label: string, href: string] | false;

export function pager(back: Step, place: string | undefined, on: Step): Fragment {
  const step = (to: Step, rel: string) =>
    to ? html`<a class="button" rel="${rel}" href="${to[1]}">${to[0]}</a>` : html`<span></span>`;
  return (
    (back || on) &&
    html`<nav class="pager" aria-label="Pages">
      ${step(back, 'prev')}<span>${place}</span>${step(on, 'next')}
    </nav>`
  );
}

export const numberedPager = (page: number, pages: number, linkTo: (page: number) => string): Fragment =>
  pager(
    page > 1 && ['Previous', linkTo(page - 1)],
    `Page ${page} of ${pages}`,
    page < pages && ['Next', linkTo(page + 1)],
  );
