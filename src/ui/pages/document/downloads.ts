import { extensionOf } from '../../../document/envelope/payload.js';
import { bufferOf } from '../../../fhir/formats/bytes.js';
import { getRelease } from '../../../fhir/releases/releases.js';
import { MailboxError } from '../../../mailbox/errors.js';
import type { StoredItem } from '../../../mailbox/mailbox.js';
import type { PageContext } from '../../page-context.js';
import { loadViewModel } from '../../view-models/inspectors.js';

function sendDownload({ ctx }: PageContext, bytes: Uint8Array, type: string, name: string): void {
  ctx.set({ 'Content-Type': type, 'Content-Disposition': `attachment; filename="${name}"` });
  ctx.body = bufferOf(bytes);
}

export async function sendEnvelope(page: PageContext, item: StoredItem): Promise<void> {
  const envelope = await page.mailbox.envelope(item);
  if (!envelope) throw new MailboxError('not-found', 'This document came in no envelope.');
  sendDownload(page, envelope.bytes, 'application/octet-stream', `${item.id}-request.${envelope.format}`);
}

export async function sendDocument(page: PageContext, item: StoredItem): Promise<void> {
  const { id, release, format: own, encoding, lifecycle, contentType } = item.document;
  // The bytes cannot show that the document is no longer current, so the file name does.
  const state = lifecycle.state === 'current' ? lifecycle.withdrawn && 'results-withdrawn' : lifecycle.state;
  const name = [id, state].filter(Boolean).join('-');
  if (own === 'bin')
    return sendDownload(
      page,
      await page.mailbox.original(item),
      'application/octet-stream',
      `${name}.${extensionOf(contentType!)}`,
    );
  const format = page.parameter('format') ?? own;
  if (format !== 'json' && format !== 'xml')
    throw new MailboxError('not-found', 'The formats are json and xml.');
  // The formats give the mended form of a document that has one. Only "Original" gives it as it was sent.
  const mended = page.parameter('format') !== undefined && item.document.admission?.mended !== undefined;
  const bytes = await page.mailbox.original(item, { format, pretty: true, mended });
  const type = `${getRelease(release).rest.mediaType(format, 'Bundle')}; charset=${format === own && !mended ? encoding : 'utf-8'}`;
  sendDownload(page, bytes, type, `${name}${mended ? '-mended' : ''}.${format}`);
}

/** A PDF opens in the browser's viewer. Any other file is a download, whatever type it claims. */
export async function sendFile(page: PageContext, item: StoredItem): Promise<void> {
  const number = Number(page.segment('file'));
  const file =
    item.document.format === 'bin'
      ? number === 1 && (await loadViewModel(page.mailbox, item, 'shownFileOf', undefined))
      : await loadViewModel(page.mailbox, item, 'readEmbeddedFile', number);
  if (!file) throw new MailboxError('not-found', 'This document has no such attachment.');
  const { state } = item.document.lifecycle;
  const name = `${item.id}-${number}${state === 'current' ? '' : `-${state}`}`;
  const body = bufferOf(file.bytes);
  const isPdf = file.type === 'application/pdf';
  if (!isPdf || !body.subarray(0, 1024).includes('%PDF-'))
    return sendDownload(
      page,
      body,
      'application/octet-stream',
      `${name}.${isPdf ? 'bin' : extensionOf(file.type)}`,
    );
  page.ctx.set({
    'Content-Type': 'application/pdf',
    'Content-Disposition': `inline; filename="${name}.pdf"`,
    // Browsers do not start their viewer in a sandbox, and some embed it as an object with styles of its own.
    'Content-Security-Policy':
      "default-src 'none'; object-src 'self'; style-src 'unsafe-inline'; frame-ancestors 'none'",
  });
  page.ctx.body = body;
}
