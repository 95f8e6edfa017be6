import type { Item } from '../../mailbox/mailbox.js';
import type { FhirRequest } from '../call.js';
import { contentTypeOf, sendBytes } from './send.js';

const WELL_FORMED = /^[\w.+-]{1,80}\/[\w.+-]{1,120}(?: ?; ?[\w-]{1,40}=[\w.+-]{1,80}){0,4}$/;

/** What a browser might run or lay out as a page. */
const ACTIVE = /html|script|multipart|[/+]xml\b|xsl/i;

/** Sends a Binary's content as a download, never as a page: it is a stranger's. */
export async function sendBinary(call: FhirRequest, item: Item): Promise<void> {
  const { bytes, contentType = '' } = await call.site.mailbox.binary(item);
  const { id, format, encoding } = item.document;
  if (item.id === id) {
    call.ctx.set('Content-Disposition', `attachment; filename="${id}.${format}"`);
    sendBytes(call, 200, bytes, contentTypeOf(call, format, 'Bundle', encoding));
    return;
  }
  const passive = WELL_FORMED.test(contentType) && !ACTIVE.test(contentType);
  call.ctx.set('Content-Disposition', 'attachment');
  sendBytes(call, 200, bytes, passive ? contentType : 'application/octet-stream');
}
