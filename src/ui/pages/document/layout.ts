/* What the pages of one document share: its banner, its heading and its tabs. */
import { faultsOf } from '../../../document/admission.js';
import { MailboxError } from '../../../mailbox/errors.js';
import type {
  DocumentSummary,
  RelatedDocuments,
  StoredItem,
  WorklistItem,
} from '../../../mailbox/mailbox.js';
import { fold } from '../../../search/fold.js';
import {
  admissionBadge,
  badge,
  lifecycleBadge,
  signatureBadge,
  warningTitle,
} from '../../components/badges.js';
import { bdi } from '../../components/blocks.js';
import { ruleCode } from '../../components/issues.js';
import { tabBar } from '../../components/navigation.js';
import { acknowledgementOf, flagLines, statusBadges } from '../../components/worklist.js';
import { formatCode, formatDate, formatDateTime } from '../../format.js';
import { type Fragment, html, type Html } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import { sendPage } from '../../page.js';

const TABS = {
  '': 'Document',
  '/changes': 'Changes',
  '/warnings': 'Warnings',
  '/revisions': 'Revisions',
  '/entries': 'Entries',
  '/source': 'Source',
};

/** A file has no entries and no series, and its source is a download. */
const TABS_OF_FILES = ['', '/changes', '/warnings'];

const BANNERS = {
  superseded: [
    'Superseded',
    'A later document replaces this one. Do not rely on it.',
    'Open the document that replaced it',
  ],
  retracted: [
    'Retracted',
    'Its sender has withdrawn this document as entered in error. Do not act on it.',
    'Open the retraction',
  ],
} as const;

type Subject = DocumentSummary['patient'];

const IDENTIFYING = ['name', 'birthDate', 'identifier'] as const;

export function subjectsDiffer(a: Subject, b: Subject): boolean {
  return IDENTIFYING.some((fact) => a?.[fact] && b?.[fact] && fold(a[fact]) !== fold(b[fact]));
}

/** Undefined if the document has just been erased. */
async function subjectOf({ mailbox, viewer }: PageContext, id: string): Promise<Subject> {
  try {
    const item = await mailbox.read(viewer, { type: 'Document', id });
    return item.document.patient;
  } catch (error) {
    if (error instanceof MailboxError && error.code === 'gone') return undefined;
    throw error;
  }
}

function withdrawalBanner(page: PageContext, withdrawn: Record<number, string>): Html {
  const withdrawers = [...new Set(Object.values(withdrawn))].filter(Boolean);
  return html`<div class="banner withdrawal" role="alert">
    <strong>Results withdrawn</strong>
    <span
      >The sender has withdrawn a report or result in this document as entered in error. Do not act on it,
      even where the narrative shows it.</span
    >
    ${withdrawers.map((id) => html`<a href="${page.link(`/Document/${id}`)}">Open the withdrawal</a>`)}
  </div>`;
}

/** A sender may correct the patient's details, or move a report to another patient. */
async function bannerOf(page: PageContext, { id, patient, lifecycle }: DocumentSummary): Promise<Fragment> {
  const { state, replacedBy, withdrawn } = lifecycle;
  if (state === 'current') return withdrawn && withdrawalBanner(page, withdrawn);
  const [label, advice, linkText] = BANNERS[state];
  const next = replacedBy === id ? undefined : replacedBy;
  const differs = next !== undefined && subjectsDiffer(patient, await subjectOf(page, next));
  return html`<div class="banner" role="alert">
    <strong>${label}</strong> <span>${advice}</span>
    ${differs && html`<b>That one gives another name, birth date or identifier for the patient.</b>`}
    ${next !== undefined && html`<a href="${page.link(`/Document/${next}`)}">${linkText}</a>`}
  </div>`;
}

function noticesOf(page: PageContext, { warnings, appends, addenda }: RelatedDocuments): Fragment {
  const links = (label: string, ids: readonly string[]) =>
    ids.map(
      (id, at) =>
        html` <a href="${page.link(`/Document/${id}`)}">${label}${ids.length > 1 && ` ${at + 1}`}</a>`,
    );
  return [
    warnings.map(
      ({ rule, message, documents }) =>
        html`<p class="notice warn">
          <b>${warningTitle(rule)}.</b> ${message} ${ruleCode(rule)}
          ${links(rule === 'series-shared' ? 'Open the other person’s document' : 'Open that document', documents)}
        </p>`,
    ),
    appends.length > 0 &&
      html`<p class="notice note">
        <b>This is an addendum.</b> Read it with the document that it adds to.
        ${links('Open the original', appends)}
      </p>`,
    addenda.length > 0 &&
      html`<p class="notice note">
        <b>The sender has added to this document.</b> ${links('Open the addendum', addenda)}
      </p>`,
  ];
}

/** Says what was done to let in a document that does not conform. */
function admissionNotice(page: PageContext, { id, admission = {} }: DocumentSummary): Fragment {
  const { mended, deviant } = faultsOf(admission);
  const admitted = admission.refusedAt !== undefined;
  const listed = (rules: Record<string, number>) =>
    Object.entries(rules).map(
      ([rule, count]) => html`<span class="unbroken">${ruleCode(rule)} ${count > 1 && `× ${count}`}</span> `,
    );
  return (
    (mended ?? deviant ?? admitted) &&
    html`<p class="notice ${deviant ? 'warn' : 'note'}">
      ${admitted && html`<b>Admitted by an administrator</b> after it was refused.<br />`}
      ${deviant && html`<b>Deviant.</b> These faults are kept as sent, so something may be missing: ${listed(deviant)}<br />`}
      ${mended && html`<b>Mended.</b> Faults of form are corrected here, and not in the original: ${listed(mended)}`}
      <a href="${page.link(`/Document/${id}/warnings`)}">See each one</a>
    </p>`
  );
}

/** The flags stand beside the button, so that nobody acknowledges a critical result that is further down the page unseen. */
function acknowledgementBar(page: PageContext, document: WorklistItem): Html {
  const action = page.link(`/Document/${document.id}/acknowledge`);
  const flags = flagLines(document);
  return html`<section class="card acknowledgement" aria-label="Acknowledgement">
    <div>
      <p>
        ${document.acknowledged ? acknowledgementOf(page, document.acknowledged) : html`${badge('new', 'New')} Nobody has acknowledged this document yet.`}
      </p>
      ${flags}
    </div>
    ${
      !document.acknowledged &&
      page.mayAcknowledge &&
      html`<form class="actions" method="post" action="${action}">
        <button class="button primary">Acknowledge</button>
      </form>`
    }
  </section>`;
}

export function subjectLine({ name, birthDate, gender, identifier, modifiers }: NonNullable<Subject>): Html {
  const about = [
    birthDate && `Born ${formatDate(birthDate)}`,
    gender && formatCode(gender),
    identifier,
  ].flatMap((text) => (text ? html`<span>${bdi(text)}</span> ` : []));
  return html`<p class="dotted subject">
    <b>${bdi(name ?? 'Subject not named')}</b> ${about}
    ${modifiers?.map((text) => html`<span>${badge('warn', text)}</span> `)}
  </p>`;
}

/** The banner and the patient's name stay in view while the page scrolls. */
async function pinnedOf(page: PageContext, document: DocumentSummary): Promise<Html> {
  const { id, patient } = document;
  const link = html`<a href="${page.link(`/Document/${id}/patient`)}">Patient’s page</a>`;
  return html`<div class="pinned">
    ${await bannerOf(page, document)}
    ${patient && html`<div class="patient-bar">${subjectLine(patient)} ${link}</div>`}
  </div>`;
}

function headingOf(page: PageContext, document: WorklistItem, printable: boolean): Html {
  const { id, title, kind, date, lifecycle, admission, signature, format, hasEnvelope } = document;
  // Of a file, only the metadata is checked. It may have faults and a signature that nothing here has looked at.
  const checks =
    format === 'bin'
      ? html`${admission && admissionBadge(admission)} ${badge('quiet', 'Content not checked')}`
      : html`${admissionBadge(admission)} ${signatureBadge(signature)}`;
  const download = (label: string, format?: string) =>
    html`<a class="button" href="${page.link(`/Document/${id}/download`, { format })}">${label}</a>`;
  return html`<div class="heading document-heading">
    <div>
      <p class="dotted">
        ${kind && html`<span>${bdi(kind)}</span>`} ${date && html`<span>${formatDateTime(date)}</span>`}
      </p>
      <h1>${bdi(title ?? kind ?? 'Untitled document')}</h1>
      <p class="labels">${lifecycleBadge(lifecycle)} ${statusBadges(document)} ${checks}</p>
    </div>
    <div class="actions">
      <div class="joined" role="group" aria-labelledby="download">
        <span id="download">Download</span
        >${download('Original')}${format !== 'bin' && [download('JSON', 'json'), download('XML', 'xml')]}${
          hasEnvelope && html`<a class="button" href="${page.link(`/Document/${id}/envelope`)}">Request</a>`
        }
      </div>
      ${printable && html`<button class="button" id="print" type="button">Print</button>`}
    </div>
  </div>`;
}

export async function sendDocumentPage(
  page: PageContext,
  item: StoredItem,
  tab: keyof typeof TABS,
  content: Fragment,
  nonce?: string,
): Promise<void> {
  const { document } = item;
  // The Changes tab has just looked them up, and is listed while it is open whatever it found.
  const isRevision =
    tab !== '/changes' && (await page.mailbox.previousRevisions(page.viewer, item)).length > 0;
  const isOffered = (path: string) =>
    (path !== '/changes' || isRevision) && (document.format !== 'bin' || TABS_OF_FILES.includes(path));
  const shown = Object.entries(TABS).filter(([path]) => isOffered(path) || path === tab);
  const tabs = shown.map(([path, label]) => ({
    label,
    href: page.link(`/Document/${document.id}${path}`),
    current: path === tab,
  }));
  const { state } = document.lifecycle;
  const listed = await page.mailbox.worklistItem(page.viewer, item);
  sendPage(page, {
    title: state === 'current' ? TABS[tab] : `${TABS[tab]} (${state})`,
    area: '',
    bodyClass: state,
    ...(nonce !== undefined && { nonce, script: 'document.js' }),
    main: [
      await pinnedOf(page, document),
      headingOf(page, listed, tab === ''),
      admissionNotice(page, document),
      noticesOf(page, listed),
      isRevision &&
        tab === '' &&
        html`<p class="notice note">
          <b>This is a revision.</b>
          <a href="${page.link(`/Document/${document.id}/changes`)}">See what changed</a>
        </p>`,
      acknowledgementBar(page, listed),
      tabBar('tabs', 'Views of this document', tabs),
      content,
    ],
  });
}
