/* Coded entries, as rows of a table or as lists of facts. A name never comes without its modifiers. */
import { attr, type Fragment, html, type Html } from '../html.js';
import type { EntryView, TableKind } from '../view-models/entry-tables.js';
import type { Fact } from '../view-models/facts.js';
import type { Modifier } from '../view-models/modifiers.js';
import { bdi, tableContent } from './blocks.js';

/** Gives the address of an entry in the list of entries, or that of the list. */
export type EntryLinks = (entry?: number) => string;

export const entryLinksOf =
  (address: string): EntryLinks =>
  (entry) =>
    `${address}/entries${entry === undefined ? '' : `?entry=${entry}#entry-${entry}`}`;

export const isVoid = (modifiers: readonly Modifier[] = []): boolean => modifiers.some(({ voids }) => voids);

export const modifierBadges = (modifiers: readonly Modifier[] = []): Fragment =>
  modifiers.map(({ tone, text }) => html`<span class="badge modifier ${tone}" dir="auto">${text}</span> `);

export const cautionLines = (cautions: readonly string[]): Fragment =>
  cautions.map((text) => html`<span class="caution" dir="auto">${text}</span> `);

/** An entry's name, struck through if the entry is void, and then its modifiers. */
export function entryName(name: string | undefined, modifiers?: readonly Modifier[], href?: string): Html {
  const text = href ? html`<a href="${href}">${bdi(name)}</a>` : bdi(name);
  return html`${isVoid(modifiers) ? html`<s>${text}</s>` : text} ${modifierBadges(modifiers)}`;
}

const valueOf = ({ text, modifiers, entry }: Fact, links: EntryLinks) =>
  entryName(text, modifiers, entry === undefined ? undefined : links(entry));

const lineOf = (fact: Fact, links: EntryLinks) =>
  html`<span class="line"
    >${fact.label && html`<span class="muted">${fact.label}:</span> `}${valueOf(fact, links)}</span
  >`;

export function factList(facts: readonly Fact[] = [], links: EntryLinks): Fragment {
  const items = facts.map(
    (fact) =>
      html`<div ${attr('class', fact.parts && 'nested')}>
        <dt dir="auto">${fact.label}</dt>
        <dd>${valueOf(fact, links)}${factList(fact.parts, links)}</dd>
      </div>`,
  );
  return items.length > 0 && html`<dl class="elements">${items}</dl>`;
}

const codeLine = (codes: readonly string[]) =>
  codes.length > 0 && html`<small class="line" dir="auto">${codes.join(' · ')}</small>`;

/** A column that is empty in every row is left out. */
export function entryTable(kind: TableKind, views: readonly EntryView[], links: EntryLinks): Fragment {
  const columns = Object.keys(kind.columns)
    .map((label, at) => ({ label, at }))
    .filter(({ at }) => views.some(({ cells }) => cells[at]!.length > 0));
  const rows = views.map(({ type, name, codes, modifiers, cautions, remarks, cells, facts }) => {
    const isReversed = modifiers.some(({ tone, ofPart }) => tone === 'bad' && !ofPart);
    return html`<tr ${attr('class', isVoid(modifiers) ? 'void' : isReversed && 'reversed')}>
      <th scope="row">
        <b>${entryName(name ?? 'Not named', modifiers)}</b> ${cautionLines(cautions)}
        ${codeLine([type, ...codes].filter(Boolean))} ${remarks.map((remark) => lineOf(remark, links))}
        ${
          facts.length > 0 &&
          html`<details ${!name && 'open'}>
            <summary>More</summary>
            ${factList(facts, links)}
          </details>`
        }
      </th>
      ${columns.map(({ label, at }) => html`<td data-label="${label}">${cells[at]!.map((line) => lineOf(line, links))}</td>`)}
    </tr>`;
  });
  return (
    rows.length > 0 &&
    html`<div class="scrolls">
      <table class="data coded" aria-label="${kind.title}">
        ${tableContent([kind.heading, ...columns.map(({ label }) => label)], rows)}
      </table>
    </div>`
  );
}

/** An entry of a type that has no table. */
export function entryDetails(view: EntryView, links: EntryLinks, isOpen: boolean, more?: Fragment): Html {
  const { type, name, codes, modifiers, cautions, remarks, facts } = view;
  return html`<details class="entry" ${isOpen && 'open'}>
    <summary>
      <span class="muted">${type}${name && ':'}</span>
      <b>${entryName(name, modifiers)}</b> ${cautionLines(cautions)}
      ${remarks.map(({ label, text }) => lineOf({ label, text }, links))}
    </summary>
    ${codeLine(codes)} ${factList(facts, links)} ${more}
  </details>`;
}
