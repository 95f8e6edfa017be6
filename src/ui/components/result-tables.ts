import { formatCode, formatCount, formatDateTime } from '../format.js';
import { attr, type Fragment, html, type Html } from '../html.js';
import type { ResultRow, ResultTable, ResultTables } from '../view-models/results.js';
import { badge } from './badges.js';
import { bdi, tableContent } from './blocks.js';

const VOID = /^(entered.in.error|withdrawn|cancelled)$/;
const WITHDRAWN = /^(entered.in.error|withdrawn)$/;

const statusBadge = (status: string | undefined) =>
  status !== undefined && status !== 'final' && badge(VOID.test(status) ? 'bad' : 'warn', formatCode(status));

const cautionOf = (text: string) => html`<p class="caution" dir="auto">${text}</p>`;

const specimenOf = (type: string | undefined) => type && html`<small>Specimen: ${bdi(type)}</small>`;

function resultRow(
  { test, depth, value, unit, ranges, interpretations, when, status, specimen, cautions, remarks }: ResultRow,
  dated: boolean,
  sharedSpecimen: string | undefined,
): Html {
  const flagged = interpretations.some(({ severity }) => severity !== 'none');
  const tones = { none: 'quiet', abnormal: 'warn', critical: 'bad' } as const;
  return html`<tr
    style="--depth:${depth}"
    ${attr('class', VOID.test(status ?? '') ? 'void' : flagged && 'flagged')}
  >
    <th scope="row">
      ${bdi(test)} ${statusBadge(status)} ${cautions.map(cautionOf)}
      ${specimen !== sharedSpecimen && specimenOf(specimen)}
      ${remarks.map((remark) => html`<small dir="auto">${remark}</small>`)}
    </th>
    <td class="value">${bdi(value)}</td>
    <td>${bdi(unit)}</td>
    <td class="ranges">${ranges.map((range) => html`<div dir="auto">${range}</div>`)}</td>
    <td class="flags">${interpretations.map(({ text, severity }) => badge(tones[severity], text))}</td>
    ${dated && html`<td class="when">${when && formatDateTime(when)}</td>`}
  </tr>`;
}

function resultTable({ title, status, when, conclusion, cautions, results }: ResultTable): Html {
  const times = new Set(results.map((result) => result.when ?? when));
  const dated = times.size > 1;
  const shared = dated || times.size === 0 ? when : [...times][0];
  const specimens = new Set(results.map((result) => result.specimen));
  const specimen = specimens.size === 1 ? [...specimens][0] : undefined;
  const columns = ['Test', 'Result', 'Unit', 'Range', 'Flag', ...(dated ? ['When'] : [])];
  const withdrawn = WITHDRAWN.test(status ?? '') && 'void';
  return html`<h3>
      ${bdi(title)} ${statusBadge(status)}
      <small>${shared && formatDateTime(shared)}</small> ${specimenOf(specimen)}
    </h3>
    ${cautions.map(cautionOf)}
    ${
      results.length > 0 &&
      html`<div class="scrolls" tabindex="0" role="group" aria-label="${title}">
        <table class="data ${withdrawn}">
          ${tableContent(
            columns,
            results.map((result) => resultRow(result, dated, specimen)),
          )}
        </table>
      </div>`
    }
    ${conclusion && html`<p class="conclusion ${withdrawn}"><b>Conclusion:</b> ${bdi(conclusion)}</p>`}`;
}

export function resultsSection({ tables, leftOut }: ResultTables): Fragment {
  return (
    tables.length > 0 &&
    html`<section class="card results" id="results" aria-labelledby="results-title">
      <h2 id="results-title">Results ${badge('note', 'Derived, not attested')}</h2>
      <p class="muted">
        The mailbox made these tables from the document’s coded entries. Only the narrative above is attested.
        The flags are the sender’s: a result without one may still be out of range.
      </p>
      ${tables.map(resultTable)}
      ${leftOut > 0 && html`<p class="notice warn">Not shown, for length: ${formatCount(leftOut, 'more result')}. They are in the source.</p>`}
    </section>`
  );
}
