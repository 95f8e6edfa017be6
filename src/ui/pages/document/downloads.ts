import { bufferOf } from '../../../fhir/formats/bytes.js';
import { getRelease } from '../../../fhir/releases/releases.js';
import { MailboxError } from '../../../mailbox/errors.js';
import type { StoredItem } from '../../../mailbox/mailbox.js';
import type { PageContext } from '../../page-context.js';
import { inspect } from '../../view-models/inspectors.js';

/** Kinds of file that only show something when they are opened. Any other is saved as `.bin`. */
const EXTENSIONS = new Map([
  ['image/png', 'png'],
  ['image/jpeg', 'jpg'],
  ['image/gif', 'gif'],
  ['image/tiff', 'tif'],
  ['image/webp', 'webp'],
  ['text/plain', 'txt'],
  ['application/dicom', 'dcm'],
]);

export async function sendDocument(visit: PageContext, item: StoredItem): Promise<void> {
  const { id, release, format: own, encoding, lifecycle } = item.document;
  const format = visit.parameter('format') ?? own;
  if (format !== 'json' && format !== 'xml')
    throw new MailboxError('not-found', 'The formats are json and xml.');
  const bytes = await visit.mailbox.original(item, { format, pretty: true });
  // The bytes cannot say that they no longer stand, so the name does.
  const state = lifecycle.state === 'current' ? lifecycle.withdrawn && 'results-withdrawn' : lifecycle.state;
  const name = state ? `${id}-${state}` : id;
  visit.ctx.set({
    'Content-Type': `${getRelease(release).rest.mediaType(format, 'Bundle')}; charset=${format === own ? encoding : 'utf-8'}`,
    'Content-Disposition': `attachment; filename="${name}.${format}"`,
  });
  visit.ctx.body = bufferOf(bytes);
}

/** A PDF opens in the browser's viewer. All else is a download, whatever it says that it is. */
export async function sendFile(visit: PageContext, item: StoredItem): Promise<void> {
  const number = Number(visit.segment('file'));
  const file = await inspect(visit.mailbox, item, 'readFile', number);
  if (!file) throw new MailboxError('not-found', 'This document has no such attachment.');
  const { state } = item.document.lifecycle;
  const name = `${item.id}-${number}${state === 'current' ? '' : `-${state}`}`;
  const body = bufferOf(file.bytes);
  if (file.type === 'application/pdf' && body.subarray(0, 1024).includes('%PDF-')) {
    visit.ctx.set({
      'Content-Type': 'application/pdf',
      'Content-Disposition': `inline; filename="${name}.pdf"`,
      // Browsers do not start their viewer in a sandbox, and some embed it as an object with styles of its own.
      'Content-Security-Policy':
        "default-src 'none'; object-src 'self'; style-src 'unsafe-inline'; frame-ancestors 'none'",
    });
  } else {
    visit.ctx.set({
      'Content-Type': 'application/octet-stream',
      'Content-Disposition': `attachment; filename="${name}.${EXTENSIONS.get(file.type) ?? 'bin'}"`,
    });
  }
  visit.ctx.body = body;
}
