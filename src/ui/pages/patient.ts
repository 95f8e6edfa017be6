/* One person's documents and the history of their results. It is reached by a document, so its address names nobody. */
import { groupBy } from '../../fhir/maps.js';
import type { Reply } from '../../http/reply.js';
import { MailboxError } from '../../mailbox/errors.js';
import { disclosedBy } from '../../mailbox/items.js';
import type { PatientDocument } from '../../mailbox/mailbox.js';
import { isDamage } from '../../store/errors.js';
import { badge } from '../components/badges.js';
import { bdi, emptyState, pageHeading, tableContent } from '../components/blocks.js';
import { modifierBadges } from '../components/entries.js';
import { historyChart } from '../components/history-chart.js';
import { flagBadges } from '../components/result-tables.js';
import { formatCount } from '../format.js';
import { attr, type Fragment, html, type Html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';
import { loadViewModel, withdrawnEntriesOf } from '../view-models/inspectors.js';
import { historiesOf, type HistoryPoint, type ResultHistory, stands } from '../view-models/result-history.js';
import { subjectLine } from './document/layout.js';
import { documentTable } from './inbox/table.js';

const DOCUMENTS_IN_VIEW = 10;
/** Results are read from the originals, of which one page reads no more than this. */
const MOST_ORIGINALS = 200;
const MOST_BYTES = 64 * 1024 * 1024;
const MOST_CHARACTERS = 5_000_000;
const LATEST_IN_VIEW = 6;

interface Results {
  points: HistoryPoint[];
  aboutOthers: number;
  /** The documents whose results are missing. */
  unread: PatientDocument[];
}

async function resultsIn(page: PageContext, documents: readonly PatientDocument[]): Promise<Results> {
  const found: Results = { points: [], aboutOthers: 0, unread: [] };
  const current = documents.filter(
    ({ item, hasResults }) => hasResults && item.lifecycle.state === 'current',
  );
  let [bytes, characters] = [0, 0];
  for (const [at, each] of current.entries()) {
    const { id, sender, size } = each.item.document;
    const query = { sender, timeZone: page.deps.settings.timeZone, withdrawn: withdrawnEntriesOf(each.item) };
    const hasRoom = at < MOST_ORIGINALS && bytes < MOST_BYTES;
    // One document that has just been erased, or is damaged, must not hide the results of the others.
    const read =
      hasRoom &&
      (await loadViewModel(page.mailbox, each.item, 'datedResultsOf', query).catch((error: unknown) => {
        if (!isDamage(error) && !(error instanceof MailboxError && error.code === 'gone')) throw error;
      }));
    bytes += size;
    if (!read || characters + read.size > MOST_CHARACTERS) found.unread.push(each);
    else {
      characters += read.size;
      found.aboutOthers += read.aboutOthers;
      for (const result of read.results) found.points.push({ ...result, document: id, sender });
    }
  }
  return found;
}

function historyCard(page: PageContext, { points, latest }: ResultHistory): Html {
  const { test } = latest[0]!;
  const valueOf = ({ value, unit, flags, modifiers }: HistoryPoint) =>
    html`<span class="value">${bdi(value)}</span> ${bdi(unit)} ${flagBadges(flags)}
      ${modifierBadges(modifiers)}`;
  const sourceOf = ({ document, when }: HistoryPoint) =>
    html`<a href="${page.link(`/Document/${document}`)}">${when ?? 'No date'}</a>`;
  const notesOf = (point: HistoryPoint) =>
    [
      point.test !== test && point.test,
      ...point.ranges.map((range) => `Range: ${range}`),
      point.specimen,
      ...point.remarks,
    ].map((note) => note && html`<small class="line" dir="auto">${note}</small>`);
  const headlines = latest
    .slice(0, LATEST_IN_VIEW)
    .map(
      (point) =>
        html`<p class="latest ${!stands(point) && 'void'}">
          ${valueOf(point)} <small class="line">${sourceOf(point)}</small> ${notesOf(point)}
        </p>`,
    );
  const rows = points.map(
    (point) =>
      html`<tr ${attr('class', !stands(point) && 'void')}>
        <th scope="row">${sourceOf(point)} <small class="line">${bdi(point.sender)}</small></th>
        <td>${valueOf(point)} ${notesOf(point)}</td>
      </tr>`,
  );
  const voided = points.filter((point) => !stands(point)).length;
  return html`<section class="card history">
    <h3>${bdi(test)}</h3>
    ${headlines} ${historyChart(points)}
    <details ${latest.length > LATEST_IN_VIEW && 'open'}>
      <summary>${formatCount(points.length, 'result')}${voided > 0 && `, ${voided} void or revised`}</summary>
      <table class="data">
        ${tableContent(['When', 'Result'], rows)}
      </table>
    </details>
  </section>`;
}

function resultsSection(page: PageContext, { points, aboutOthers, unread }: Results): Fragment {
  const links = unread.map(
    ({ item: { document } }, at) =>
      html`${at > 0 && ', '}<a href="${page.link(`/Document/${document.id}`)}"
          >${bdi(document.title ?? 'Untitled document')}</a
        >`,
  );
  return (
    points.length + unread.length + aboutOthers > 0 &&
    html`<h2 class="subheading" id="results">Results ${badge('note', 'Derived, not attested')}</h2>
      <p class="lead">
        From the current documents above. Results share a chart only where their code and unit agree, and none
        is converted.
        ${aboutOthers > 0 && `Left out, as they may be about somebody else: ${formatCount(aboutOthers, 'result')}.`}
      </p>
      ${
        unread.length > 0 &&
        html`<p class="notice warn">
          The results of these documents are not included, because they are too many or cannot be read:
          ${links}.
        </p>`
      }
      <div class="histories">${historiesOf(points).map((history) => historyCard(page, history))}</div>`
  );
}

export async function showPatient(page: PageContext): Promise<Reply> {
  const item = await page.document();
  const { documents: all, isWhole } = await page.mailbox.documentsOfPatient(page.viewer, item);
  const { patient } = item.document;
  const tableOf = (some: readonly PatientDocument[]) =>
    html`<div class="card">
      ${documentTable(
        page,
        some.map(({ listed }) => listed),
      )}
    </div>`;

  async function contentOf(): Promise<Fragment> {
    if (!patient || all.length === 0)
      return emptyState(
        'No single patient',
        html`<p>This document names no subject that can be identified, or names several.</p>`,
      );
    const documents = all.filter(({ doubt }) => !doubt);
    const senders = new Set(documents.map(({ listed }) => listed.sender)).size;
    const older = documents.slice(DOCUMENTS_IN_VIEW);
    const { message } = await page.mailbox.indexStatus();
    const doubtful = groupBy(
      all.filter(({ doubt }) => doubt),
      ({ doubt }) => doubt,
    );
    return html`<div class="pinned"><div class="patient-bar">${subjectLine(patient)}</div></div>
      ${pageHeading(
        'Patient',
        html`${formatCount(documents.length, 'document')} from ${formatCount(senders, 'sender')}, the latest
          first. They share an identifier or the sender’s record of the patient with
          <a href="${page.link(`/Document/${item.id}`)}">the one that you came from</a>.`,
      )}
      ${message && html`<p class="notice warn">${message}</p>`}
      ${
        !isWhole &&
        html`<p class="notice warn">
          Only the last documents to arrive are here.
          <a href="${page.link('', { q: patient.identifier })}">The inbox</a> has them all.
        </p>`
      }
      ${tableOf(documents.slice(0, DOCUMENTS_IN_VIEW))}
      ${
        older.length > 0 &&
        html`<details class="older">
          <summary>${formatCount(older.length, 'earlier document')}</summary>
          ${tableOf(older)}
        </details>`
      }
      ${doubtful.size > 0 && html`<h2 class="subheading">May be somebody else</h2>`}
      ${Array.from(
        doubtful,
        ([doubt, some]) =>
          html`<div class="doubtful">
            <p class="notice warn">${doubt} Their results are not included below.</p>
            ${tableOf(some)}
          </div>`,
      )}
      ${resultsSection(page, await resultsIn(page, documents))}`;
  }

  return {
    disclosed: disclosedBy([item, ...all.map((each) => each.item)]),
    send: async () => sendPage(page, { title: 'Patient', area: '', main: await contentOf() }),
  };
}
