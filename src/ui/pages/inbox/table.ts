/* The inbox's rows, and the form that acknowledges several of them. */
import type { Concern, WorklistItem } from '../../../mailbox/mailbox.js';
import { IN_ERROR } from '../../../search/index-record/results.js';
import {
  admissionBadge,
  badge,
  lifecycleBadge,
  profileTitle,
  signatureBadge,
  warningTitle,
} from '../../components/badges.js';
import { bdi } from '../../components/blocks.js';
import { acknowledgementOf, flagGroupsOf, flagLines, statusBadges } from '../../components/worklist.js';
import { formatDate, formatMediaType, timeElement, truncate } from '../../format.js';
import { attr, type Fragment, html, type Html } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import type { InboxQuery } from './query.js';

const COLUMNS = ['Document', 'Patient', 'Date', 'Sender', 'State'];

/** What is entered in error is shown among the reasons for attention, and not a second time as a status. */
function withStatuses(document: WorklistItem, inError: boolean): Pick<WorklistItem, 'status' | 'statuses'> {
  const statuses = document.statuses.filter(([, status]) => IN_ERROR.test(status) === inError);
  return { status: inError ? undefined : document.status, statuses };
}

const REASONS: Record<Concern, (document: WorklistItem) => Fragment> = {
  retracted: ({ lifecycle }) => lifecycleBadge(lifecycle),
  withdrawn: () => badge('bad', 'Results withdrawn'),
  'in-error': (document) => statusBadges(withStatuses(document, true)),
  warnings: ({ warnings }) =>
    [...new Set(warnings.map(({ rule }) => warningTitle(rule)))].map(
      (title) => html`${badge('warn', title)} `,
    ),
  deviant: ({ admission }) => admissionBadge(admission),
  signature: ({ signature }) => signatureBadge(signature),
  'not-indexed': () => badge('warn', 'Not checked for flags'),
};

const titleOf = ({ title, kind }: WorklistItem) => truncate(title ?? kind ?? 'Untitled document', 80);

/** No critical result is ticked along with the others: not another person's, nor one that a revision has left out. */
const isCritical = ({ flags }: WorklistItem) => flags[0]?.flag.severity === 'critical';

/** The usual states, current and unsigned, have no badge, so that the others stand out. */
function stateOf(page: PageContext, document: WorklistItem): Html {
  const { acknowledged, lifecycle, admission, signature, appends, addenda, concerns } = document;
  return html`<p class="labels">
      ${!acknowledged && badge('new', 'New')} ${statusBadges(withStatuses(document, false))}
      ${lifecycle.state === 'superseded' && lifecycleBadge(lifecycle)}
      ${admission && !concerns.includes('deviant') && admissionBadge(admission)}
      ${appends.length > 0 && badge('note', 'Addendum')}
      ${addenda.length > 0 && badge('note', 'Has an addendum')}
      ${signature.status !== 'unsigned' && !concerns.includes('signature') && signatureBadge(signature)}
    </p>
    ${
      concerns.length > 0 &&
      html`<p class="labels concerns">
        <b>Needs attention:</b> ${concerns.map((concern) => html`${REASONS[concern](document)} `)}
      </p>`
    }
    ${acknowledged && html`<small>${acknowledgementOf(page, acknowledged)}</small>`}`;
}

function tickOf(document: WorklistItem, ticksAll: boolean): Html {
  const label = `Select ${titleOf(document)}, ${document.patient?.name ?? 'no patient named'}`;
  return html`<td class="tick">
    ${
      !document.acknowledged &&
      html`<label
        ><input
          type="checkbox"
          name="document"
          value="${document.id}"
          aria-label="${label}"
          ${attr('checked', ticksAll && !isCritical(document) && '')}
      /></label>`
    }
  </td>`;
}

function rowOf(page: PageContext, document: WorklistItem, tick: Fragment): Html {
  const { id, title, kind, patient, date, sender, arrived, profiles, release, lifecycle, acknowledged } =
    document;
  const born =
    patient?.birthDate && html`<span class="unbroken">Born ${formatDate(patient.birthDate)}</span>`;
  const met = new Set(
    profiles.flatMap(({ url, verified }) => (verified ? profileTitle(page, url, release) : [])),
  );
  const classes = [
    lifecycle.state,
    !acknowledged && 'unacknowledged',
    flagGroupsOf(document).own[0]?.flag.severity,
  ];
  return html`<tr class="${classes.filter(Boolean).join(' ')}">
    ${tick}
    <th scope="row">
      <a href="${page.link(`/Document/${id}`)}">${bdi(titleOf(document))}</a>
      ${flagLines(document)} ${kind !== (title ?? kind) && html`<small>${bdi(kind)}</small>`}
      ${document.contentType && html`<small>${formatMediaType(document.contentType)}</small>`}
      ${met.size > 0 && html`<small>Profiles: ${[...met].join(', ')}</small>`}
    </th>
    <td class="patient">
      ${bdi(patient?.name) ?? html`<span class="muted">${patient ? 'Not named' : 'None'}</span>`}
      ${patient?.modifiers?.map((text) => html`${badge('warn', text)} `)}
      <small>${born}</small>
      <small class="clipped" title="${patient?.identifier}">${bdi(patient?.identifier)}</small>
    </td>
    <td class="date unbroken">${date && formatDate(date)}</td>
    <td class="sender">${bdi(sender)} <small>${timeElement(page, arrived)}</small></td>
    <td class="state">${stateOf(page, document)}</td>
  </tr>`;
}

/** `tickOf` gives each row's cell for selecting it. */
export const documentTable = (
  page: PageContext,
  documents: readonly WorklistItem[],
  tickOf?: (document: WorklistItem) => Html,
): Html =>
  html`<table class="listing inbox" aria-label="Documents, newest first">
    <thead>
      <tr>
        ${tickOf && html`<th scope="col" class="tick"><span class="unseen">Select</span></th>`}
        ${COLUMNS.map((name) => html`<th scope="col">${name}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${documents.map((document) => rowOf(page, document, tickOf?.(document)))}
    </tbody>
  </table>`;

export function tableOf(page: PageContext, query: InboxQuery, documents: readonly WorklistItem[]): Html {
  const fresh = documents.filter(({ acknowledged }) => !acknowledged);
  const selects = page.mayAcknowledge && fresh.length > 0;
  const ticksAll = page.parameter('select') === 'all';
  const table = documentTable(
    page,
    documents,
    selects ? (document) => tickOf(document, ticksAll) : undefined,
  );
  if (!selects) return html`<div class="card">${table}</div>`;

  const here = { ...query, after: page.parameter('after') };
  const all = fresh.some(isCritical) ? 'Select all but critical' : 'Select all';
  // A browser that restores ticks by position could put them on other rows once the list has changed.
  return html`<form class="card" method="post" action="${page.link('/acknowledge', here)}" autocomplete="off">
    <div class="selection">
      ${
        fresh.every(isCritical)
          ? html`<span></span>`
          : html`<a href="${page.link('', { ...here, select: ticksAll ? undefined : 'all' })}"
              >${ticksAll ? 'Select none' : all}</a
            >`
      }
      <button class="button small">Acknowledge selected</button>
    </div>
    ${table}
  </form>`;
}
