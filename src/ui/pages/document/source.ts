import type { StoredItem } from '../../../mailbox/mailbox.js';
import { sourceLines, sourceQueryOf } from '../../components/source.js';
import { formatSize } from '../../format.js';
import { html } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import { loadViewModel } from '../../view-models/inspectors.js';
import { sendDocumentPage } from './layout.js';

export async function showSource(page: PageContext, item: StoredItem): Promise<void> {
  const source = await loadViewModel(page.mailbox, item, 'sourcePage', sourceQueryOf(page));
  const { format, encoding, size, sha256 } = item.document;
  const content = html`<p class="lead">
      <b>${format.toUpperCase()}, ${encoding.toUpperCase()}, ${formatSize(size)}.</b> As it arrived, with long
      base64 shortened.
      <small>SHA-256 <code>${sha256}</code></small>
    </p>
    ${sourceLines(page, `/Document/${item.id}`, source)}`;
  await sendDocumentPage(page, item, '/source', content);
}
