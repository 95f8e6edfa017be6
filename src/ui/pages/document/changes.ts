import type { Reply } from '../../../http/reply.js';
import { disclosedBy } from '../../../mailbox/items.js';
import type { StoredItem } from '../../../mailbox/mailbox.js';
import { badge } from '../../components/badges.js';
import { bdi, emptyState, tableContent } from '../../components/blocks.js';
import { cautionLines, entryName } from '../../components/entries.js';
import { numberedPager } from '../../components/navigation.js';
import { formatCode, formatCount, formatDateTime, timeElement } from '../../format.js';
import { type Fragment, html, type Html } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import type { Change, Run } from '../../view-models/changes.js';
import { loadViewModel } from '../../view-models/inspectors.js';
import { sendDocumentPage, subjectLine, subjectsDiffer } from './layout.js';

const GROUPS = {
  results: ['result', 'results'],
  entries: ['entry', 'entries'],
  sections: ['section', 'sections'],
} as const;
const TONES = { added: 'good', removed: 'bad', changed: 'warn' } as const;

const cellOf = (label: string, tag: 'del' | 'ins', runs: readonly Run[]) =>
  html`<td data-label="${label}">
    ${
      runs.length > 0 &&
      html`<span class="line"
        ><bdi
          >${runs.map(({ text, isChanged }) => (isChanged ? html`<${tag}>${text}</${tag}>` : text))}</bdi
        ></span
      >`
    }
  </td>`;

function changeOf({ how, kind, name, context, modifiers, cautions, differences }: Change): Html {
  const rows = differences.map(
    ({ label, before, after }) =>
      html`<tr>
        <th scope="row" dir="auto">${label}</th>
        ${cellOf('Before', 'del', before)}${cellOf('Now', 'ins', after)}
      </tr>`,
  );
  return html`<h3>
      ${badge(TONES[how], formatCode(how))} ${entryName(name || kind, modifiers)}
      <small>${bdi(context ?? (name && kind))}</small>
    </h3>
    ${cautionLines(cautions)}
    ${
      rows.length > 0 &&
      html`<table class="data">
        ${tableContent(['What', 'Before', 'Now'], rows)}
      </table>`
    }`;
}

async function comparisonOf(page: PageContext, item: StoredItem, previous: StoredItem): Promise<Fragment> {
  const { mailbox } = page;
  if ([item, previous].some(({ document }) => document.format === 'bin')) {
    const link = html`<a href="${page.link(`/Document/${previous.id}`)}"
      >Open the document that it replaces</a
    >`;
    return emptyState('Not compared', html`<p>Only two FHIR documents can be compared. ${link}</p>`);
  }
  const earlier = await loadViewModel(mailbox, previous, 'snapshotOf', undefined);
  const query = { earlier, page: page.position('page') };
  const { changes, counts, page: current, pages } = await loadViewModel(mailbox, item, 'changesOf', query);
  const { id, date, arrived, patient } = previous.document;
  const groups = Object.keys(GROUPS) as (keyof typeof GROUPS)[];
  const counted = groups.map((group) => formatCount(counts[group], GROUPS[group][0], GROUPS[group][1]));
  return html`<p class="lead">
      <b>${counted.join(', ')}</b> differ from
      <a href="${page.link(`/Document/${id}`)}">the revision before</a>,
      ${date && `dated ${formatDateTime(date)} and`} received ${timeElement(page, arrived)}. The mailbox made
      this comparison, and it is not attested.
    </p>
    ${
      patient &&
      subjectsDiffer(patient, item.document.patient) &&
      html`<div class="notice bad">
        <b>The revision before describes its patient otherwise:</b> ${subjectLine(patient)}
      </div>`
    }
    ${changes.length === 0 && emptyState('Nothing differs', html`<p>Both revisions say the same.</p>`)}
    ${groups.map((group) => {
      const ofGroup = changes.filter((change) => change.group === group);
      return (
        ofGroup.length > 0 &&
        html`<section class="card results changes">
          <h2>${formatCode(group)}</h2>
          ${ofGroup.map(changeOf)}
        </section>`
      );
    })}
    ${numberedPager(current, pages, (to) => page.link(`/Document/${item.id}/changes`, { with: id, page: to }))}`;
}

export async function showChanges(page: PageContext): Promise<Reply> {
  const item = await page.document();
  const replaced = await page.mailbox.previousRevisions(page.viewer, item);
  const previous = replaced.find(({ id }) => id === page.parameter('with')) ?? replaced[0];
  const others = replaced
    .filter((each) => each !== previous)
    .map(
      ({ document: { id, title, date } }) =>
        html`<a class="line" href="${page.link(`/Document/${item.id}/changes`, { with: id })}"
          >Compare with ${bdi(title ?? 'Untitled document')}${date && `, ${formatDateTime(date)}`}</a
        >`,
    );
  const notice =
    others.length > 0 &&
    html`<p class="notice warn">
      <b>It takes the place of other documents too,</b> whose results it may lack. ${others}
    </p>`;
  return {
    disclosed: disclosedBy([item, ...replaced]),
    async send() {
      const content = previous
        ? await comparisonOf(page, item, previous)
        : emptyState('No earlier revision', html`<p>This document replaces none that is stored here.</p>`);
      await sendDocumentPage(page, item, '/changes', [notice, content]);
    },
  };
}
