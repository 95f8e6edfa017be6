import { bufferOf } from '../../../fhir/formats/bytes.js';
import { getRelease } from '../../../fhir/releases/releases.js';
import { MailboxError } from '../../../mailbox/errors.js';
import type { StoredItem } from '../../../mailbox/mailbox.js';
import type { PageContext } from '../../page-context.js';
import { loadViewModel } from '../../view-models/inspectors.js';

/** The types that run no code when they are opened. Any other file is saved as `.bin`. */
const EXTENSIONS = new Map([
  ['image/png', 'png'],
  ['image/jpeg', 'jpg'],
  ['image/gif', 'gif'],
  ['image/tiff', 'tif'],
  ['image/webp', 'webp'],
  ['text/plain', 'txt'],
  ['application/dicom', 'dcm'],
]);

export async function sendDocument(page: PageContext, item: StoredItem): Promise<void> {
  const { id, release, format: own, encoding, lifecycle } = item.document;
  const format = page.parameter('format') ?? own;
  if (format !== 'json' && format !== 'xml')
    throw new MailboxError('not-found', 'The formats are json and xml.');
  // The formats give the mended form of a document that has one. Only "Original" gives it as it was sent.
  const mended = page.parameter('format') !== undefined && item.document.admission?.mended !== undefined;
  const bytes = await page.mailbox.original(item, { format, pretty: true, mended });
  // The bytes cannot show that the document is no longer current, so the file name does.
  const state = lifecycle.state === 'current' ? lifecycle.withdrawn && 'results-withdrawn' : lifecycle.state;
  const name = [id, state, mended && 'mended'].filter(Boolean).join('-');
  page.ctx.set({
    'Content-Type': `${getRelease(release).rest.mediaType(format, 'Bundle')}; charset=${format === own && !mended ? encoding : 'utf-8'}`,
    'Content-Disposition': `attachment; filename="${name}.${format}"`,
  });
  page.ctx.body = bufferOf(bytes);
}

/** A PDF opens in the browser's viewer. Any other file is a download, whatever type it claims. */
export async function sendFile(page: PageContext, item: StoredItem): Promise<void> {
  const number = Number(page.segment('file'));
  const file = await loadViewModel(page.mailbox, item, 'readEmbeddedFile', number);
  if (!file) throw new MailboxError('not-found', 'This document has no such attachment.');
  const { state } = item.document.lifecycle;
  const name = `${item.id}-${number}${state === 'current' ? '' : `-${state}`}`;
  const body = bufferOf(file.bytes);
  if (file.type === 'application/pdf' && body.subarray(0, 1024).includes('%PDF-')) {
    page.ctx.set({
      'Content-Type': 'application/pdf',
      'Content-Disposition': `inline; filename="${name}.pdf"`,
      // Browsers do not start their viewer in a sandbox, and some embed it as an object with styles of its own.
      'Content-Security-Policy':
        "default-src 'none'; object-src 'self'; style-src 'unsafe-inline'; frame-ancestors 'none'",
    });
  } else {
    page.ctx.set({
      'Content-Type': 'application/octet-stream',
      'Content-Disposition': `attachment; filename="${name}.${EXTENSIONS.get(file.type) ?? 'bin'}"`,
    });
  }
  page.ctx.body = body;
}
