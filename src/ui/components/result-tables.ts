import type { Flag } from '../../document/flags.js';
import { attr, type Fragment, html, type Html } from '../html.js';
import type { Modifier } from '../view-models/modifiers.js';
import type { ReportHead, ResultRow } from '../view-models/results.js';
import { badge } from './badges.js';
import { bdi, tableContent } from './blocks.js';
import { cautionLines, type EntryLinks, entryName, isVoid, modifierBadges } from './entries.js';

const FLAG_TONES = { none: 'quiet', abnormal: 'warn', critical: 'bad' } as const;

export const flagBadges = (flags: readonly Flag[]): Fragment =>
  flags.map(({ text, severity }) => badge(FLAG_TONES[severity], text));

const isRoutine = ({ tone }: Modifier) => tone === 'plain';
const specimenOf = (type: string | undefined) => type && html`<small>Specimen: ${bdi(type)}</small>`;
const remarkLines = (remarks: readonly string[] = []) =>
  remarks.map((remark) => html`<small class="line" dir="auto">${remark}</small>`);

/** Each column's heading, class and content. A column that is empty in every row is left out. */
const COLUMNS: [string, string, (row: ResultRow) => Fragment][] = [
  ['Result', 'value', ({ value }) => bdi(value)],
  ['Unit', 'unit', ({ unit }) => bdi(unit)],
  [
    'Range',
    'ranges',
    ({ ranges }) => ranges.length > 0 && ranges.map((each) => html`<div dir="auto">${each}</div>`),
  ],
  ['Flag', 'flags', ({ flags }) => flags.length > 0 && flagBadges(flags)],
  [
    'Status',
    'status',
    ({ modifiers }) =>
      modifiers
        .filter(isRoutine)
        .map(({ text }) => text)
        .join(', '),
  ],
  ['When', 'when', ({ when }) => when],
];

function classOf({ modifiers, flags }: ResultRow): string | false {
  const has = (wanted: Flag['severity']) => flags.some(({ severity }) => severity === wanted);
  if (isVoid(modifiers)) return 'void';
  return has('critical') ? 'flagged critical' : has('abnormal') && 'flagged';
}

/** The results of a report, or with no `head` those of a section. */
export function resultTable(
  head: (Partial<ReportHead> & { title: string }) | undefined,
  results: readonly ResultRow[],
  links: EntryLinks,
): Html {
  const { entry, title, modifiers, when, conclusion, cautions = [], remarks } = head ?? {};
  const hrefOf = (number: number | undefined) => (number === undefined ? undefined : links(number));
  const specimens = new Set(results.map((result) => result.specimen));
  const specimen = head && specimens.size === 1 ? [...specimens][0] : undefined;
  const isDated = results.some((result) => result.when !== undefined && result.when !== when);
  const columns = COLUMNS.filter(([label, , cellOf]) => (label === 'When' ? isDated : results.some(cellOf)));
  const withdrawn = isVoid(modifiers) && 'void';

  const rows = results.map(
    (row) =>
      html`<tr style="--depth:${row.depth}" ${attr('class', classOf(row))}>
        <th scope="row">
          ${entryName(row.test, undefined, hrefOf(row.entry))}
          ${modifierBadges(row.modifiers.filter((each) => !isRoutine(each)))} ${cautionLines(row.cautions)}
          ${row.specimen !== specimen && html`<span class="line">${specimenOf(row.specimen)}</span>`}
          ${remarkLines(row.remarks)}
        </th>
        ${columns.map(([, name, cellOf]) => html`<td class="${name}">${cellOf(row)}</td>`)}
      </tr>`,
  );
  return html`${
    head &&
    html`<h3>
      ${entryName(title, modifiers, hrefOf(entry))} <small>${when}</small> ${specimenOf(specimen)}
    </h3>`
  }
  ${cautionLines(cautions)}
  ${
    rows.length > 0 &&
    html`<div class="scrolls" role="group" aria-label="${title ?? 'Results'}">
      <table class="data ${withdrawn}">
        ${tableContent(['Test', ...columns.map(([label]) => label)], rows)}
      </table>
    </div>`
  }
  ${conclusion && html`<p class="conclusion ${withdrawn}"><b>Conclusion:</b> ${bdi(conclusion)}</p>`}
  ${remarkLines(remarks)}`;
}

interface Figure {
  name?: string;
  modifiers?: readonly Modifier[];
  /** A `data:` URL, if the file is an image. */
  source: string | undefined;
  /** Undefined if the file is not in the document. */
  href: string | undefined;
  comments: string[];
}

/** A file with what is said of it. */
export const figure = ({ name = 'Image', modifiers, source, href, comments }: Figure): Html =>
  html`<figure>
    ${source && html`<img src="${source}" alt="${name}" />`}
    <figcaption>
      ${entryName(name, modifiers, href)} ${!href && html`<small>Not in this document</small>`}
      ${comments.map((comment) => html`<span class="line" dir="auto">${comment}</span>`)}
    </figcaption>
  </figure>`;
