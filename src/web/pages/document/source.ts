import { html, trusted } from '../../html.js';
import { numberedPager } from '../../parts/navigation.js';
import { sizeOf } from '../../parts/words.js';
import { inspect } from '../../reading/inspectors.js';
import type { Visit } from '../../visit.js';
import { findDocument, sendDocumentPage } from './frame.js';

export async function showSource(visit: Visit): Promise<void> {
  const item = await findDocument(visit);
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
