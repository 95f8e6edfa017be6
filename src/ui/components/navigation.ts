import { attr, type Fragment, html, type Html } from '../html.js';

interface NavLink {
  label: Fragment;
  href: string;
  current: boolean;
  count?: string;
}

const link = ({ label, href, current, count }: NavLink) =>
  html`<a href="${href}" ${attr('aria-current', current && 'true')}
    ><span>${label}</span> ${count !== undefined && html`<span class="count">${count}</span>`}</a
  >`;

/** Links that narrow a list, each with its number of matches. */
export const filterLinks = (title: string, links: readonly NavLink[]): Html =>
  html`<nav class="filters" aria-label="${title}">
    <h2>${title}</h2>
    <div>${links.map(link)}</div>
  </nav>`;

export const tabBar = (kind: 'tabs' | 'segments', title: string, links: readonly NavLink[]): Html =>
  html`<nav class="${kind}" aria-label="${title}">${links.map(link)}</nav>`;

type PagerLink = readonly [label: string, href: string] | false;

export function pager(previous: PagerLink, position: string | undefined, next: PagerLink): Fragment {
  const button = (to: PagerLink, rel: string) =>
    to ? html`<a class="button" rel="${rel}" href="${to[1]}">${to[0]}</a>` : html`<span></span>`;
  return (
    (previous || next) &&
    html`<nav class="pager" aria-label="Pages">
      ${button(previous, 'prev')}<span>${position}</span>${button(next, 'next')}
    </nav>`
  );
}

export const numberedPager = (page: number, pages: number, linkTo: (page: number) => string): Fragment =>
  pager(
    page > 1 && ['Previous', linkTo(page - 1)],
    `Page ${page} of ${pages}`,
    page < pages && ['Next', linkTo(page + 1)],
  );
