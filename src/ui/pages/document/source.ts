import type { StoredItem } from '../../../mailbox/mailbox.js';
import { numberedPager } from '../../components/navigation.js';
import { sizeOf } from '../../components/words.js';
import { html, trusted } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import { inspect } from '../../view-models/inspectors.js';
import { sendDocumentPage } from './frame.js';

export async function showSource(visit: PageContext, item: StoredItem): Promise<void> {
  const query = {
    page: visit.position('page'),
    line: visit.position('line'),
    column: visit.position('column'),
  };
  const { bytes, page, pages } = await inspect(visit.mailbox, item, 'sourcePage', query);
  const { format, encoding, size, sha256 } = item.document;
  const content = html`<p class="lead">
      <b>${format.toUpperCase()}, ${encoding.toUpperCase()}, ${sizeOf(size)}.</b> As it arrived, with long
      base64 shortened.
      <small>SHA-256 <code>${sha256}</code></small>
    </p>
    <div class="card lines source">${trusted(bytes)}</div>
    ${numberedPager(page, pages, (to) => visit.link(`/Document/${item.id}/source`, { page: to }))}`;
  await sendDocumentPage(visit, item, '/source', content);
}
