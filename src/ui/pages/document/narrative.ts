import { getRelease } from '../../../fhir/releases/releases.js';
import type { DocumentSummary, StoredItem } from '../../../mailbox/mailbox.js';
import { verifiedProfiles } from '../../components/badges.js';
import { bdi, definitionList, emptyState } from '../../components/blocks.js';
import { entryName, modifierBadges } from '../../components/entries.js';
import { formatDate, formatMediaType, formatSize, timeElement } from '../../format.js';
import { type Fragment, html, type Html, trusted } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import { newNonce } from '../../page.js';
import type { Heading } from '../../view-models/attested-content.js';
import type { DocumentView, ListedFile } from '../../view-models/document-view.js';
import { loadViewModel, withdrawnEntriesOf } from '../../view-models/inspectors.js';
import { sendDocumentPage } from './layout.js';

function contentsOf(headings: readonly Heading[]): Fragment {
  const links = headings.map(
    ({ anchor, title, depth }) =>
      html`<a class="depth-${Math.min(depth, 3)}" href="#${anchor}" dir="auto">${title}</a>`,
  );
  return (
    links.length > 0 &&
    html`<nav class="contents" aria-labelledby="contents">
      <h2 id="contents">Contents</h2>
      <div>${links}</div>
    </nav>`
  );
}

function fileOf(address: string, { number, title, modifiers, type, size, url }: ListedFile): Html {
  const href = size === undefined ? undefined : `${address}/files/${number}`;
  const about =
    size === undefined
      ? `Not in the document, and not fetched: ${url}`
      : `${formatMediaType(type)}, ${formatSize(size)}`;
  return html`<li>
    ${entryName(title ?? `Attachment ${number}`, undefined, href)}
    <small>${about}</small> ${modifierBadges(modifiers)}
  </li>`;
}

/** Stands in the place of a file that a page cannot hold. */
function offerOf(address: string, { number, type, size }: ListedFile): Html {
  const isPdf = type === 'application/pdf';
  return html`<div class="card">
    ${emptyState(
      `${formatMediaType(type)}, ${formatSize(size!)}`,
      html`<p>${isPdf ? 'It opens in your browser’s viewer.' : 'This file cannot be shown here.'}</p>
        <p>
          <a class="button primary" href="${address}/files/${number}"
            >${isPdf ? 'Open the PDF' : 'Download it'}</a
          >
        </p>`,
    )}
  </div>`;
}

function detailsOf(page: PageContext, document: DocumentSummary, { authors, attesters }: DocumentView): Html {
  const { sender, arrived, release, format, contentType, size, profiles, signature } = document;
  const each = (texts: readonly string[]) => texts.map((text) => html`<div>${bdi(text)}</div>`);
  const attester =
    signature.attester === undefined ? '' : ` The signer is ${signature.attester ? '' : 'not '}an attester.`;
  return definitionList([
    ['Author', each(authors)],
    ['Attested by', each(attesters)],
    ['Sender', bdi(sender)],
    ['Received', timeElement(page, arrived)],
    [
      'Signature',
      signature.status !== 'unsigned' &&
        html`${bdi(signature.signer)} <small>${signature.reason}${attester}</small>`,
    ],
    ['Verified profiles', verifiedProfiles(page, profiles, release)],
    [
      'Claimed, not verified',
      profiles.flatMap(({ url, verified }) => (verified ? [] : html`<small>${url}</small>`)),
    ],
    [
      'Original',
      `${contentType ?? `FHIR ${getRelease(release).label}, ${format.toUpperCase()}`}, ${formatSize(size)}`,
    ],
  ]);
}

/** A printed page may be read or filed alone, so each one names its patient. */
function printedFooter({ patient }: DocumentSummary, nonce: string): Fragment {
  const born = patient?.birthDate && `born ${formatDate(patient.birthDate)}`;
  const text = [patient?.name, born, patient?.identifier].filter(Boolean).join(', ');
  const escaped = text.replace(/[^a-z\d]/giu, (character) => `\\${character.codePointAt(0)!.toString(16)} `);
  return trusted(
    `<style nonce="${nonce}">@page{@bottom-left{content:"${escaped}";font:8pt sans-serif}}</style>`,
  );
}

export async function showDocument(page: PageContext, item: StoredItem): Promise<void> {
  const address = page.link(`/Document/${item.id}`);
  const nonce = newNonce();
  const withdrawn = withdrawnEntriesOf(item);
  const isFile = item.document.format === 'bin';
  const view = await loadViewModel(page.mailbox, item, isFile ? 'fileViewOf' : 'documentViewOf', {
    address,
    nonce,
    withdrawn,
  });
  const { bytes, headings, subjects, modifiers, unusedStylesheets } = view;
  const files = isFile ? [] : view.files;
  const content = html`<div class="reading">
    <div class="about">
      ${contentsOf(headings)}
      ${
        files.length > 0 &&
        html`<section class="files">
          <h2>Attachments</h2>
          <ul>
            ${files.map((file) => fileOf(address, file))}
          </ul>
        </section>`
      }
      <section class="details">
        <h2>Details</h2>
        ${detailsOf(page, item.document, view)}
      </section>
    </div>
    <div class="body">
      ${subjects.length > 0 && html`<p class="notice warn">This document has several subjects: ${subjects.map((name, at) => [at > 0 && '; ', bdi(name)])}.</p>`}
      ${modifiers.length > 0 && html`<p class="labels modified">${modifierBadges(modifiers)}</p>`}
      ${unusedStylesheets > 0 && html`<p class="notice note">A stylesheet is not applied: it is outside the document, or is not well-formed CSS.</p>`}
      ${bytes.length > 0 ? trusted(bytes) : offerOf(address, view.files[0]!)}
    </div>
  </div>`;
  await sendDocumentPage(page, item, '', [printedFooter(item.document, nonce), content], nonce);
}
