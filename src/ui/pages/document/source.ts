import type { StoredItem } from '../../../mailbox/mailbox.js';
import { numberedPager } from '../../components/navigation.js';
import { formatSize } from '../../format.js';
import { html, trusted } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import { loadViewModel } from '../../view-models/inspectors.js';
import { sendDocumentPage } from './layout.js';

export async function showSource(page: PageContext, item: StoredItem): Promise<void> {
  const query = {
    page: page.position('page'),
    line: page.position('line'),
    column: page.position('column'),
  };
  const { bytes, page: current, pages } = await loadViewModel(page.mailbox, item, 'sourcePage', query);
  const { format, encoding, size, sha256 } = item.document;
  const content = html`<p class="lead">
      <b>${format.toUpperCase()}, ${encoding.toUpperCase()}, ${formatSize(size)}.</b> As it arrived, with long
      base64 shortened.
      <small>SHA-256 <code>${sha256}</code></small>
    </p>
    <div class="card lines source">${trusted(bytes)}</div>
    ${numberedPager(current, pages, (to) => page.link(`/Document/${item.id}/source`, { page: to }))}`;
  await sendDocumentPage(page, item, '/source', content);
}
