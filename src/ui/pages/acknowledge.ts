import { quote } from '../../fhir/issues/wording.js';
import { HttpError } from '../../http/errors.js';
import type { Reply } from '../../http/reply.js';
import { httpRules } from '../../http/rules.js';
import type { AcknowledgeOutcome } from '../../mailbox/mailbox.js';
import { StoreError } from '../../store/errors.js';
import { isId } from '../../store/ids.js';
import type { Tone } from '../components/badges.js';
import { formatCount } from '../format.js';
import { type Fragment, html } from '../html.js';
import type { PageContext, PageQuery } from '../page-context.js';
import { queryOf } from './inbox/query.js';

const MOST_DOCUMENTS = 500;

const NOTICES: Record<AcknowledgeOutcome, [Tone, (documents: string) => string]> = {
  acknowledged: ['good', (documents) => `You have acknowledged ${documents}.`],
  already: ['note', (documents) => `${documents} had already been acknowledged.`],
  missing: ['warn', (documents) => `${documents} could not be found, and may have been erased.`],
  damaged: ['bad', (documents) => `${documents} could not be acknowledged, because of damage in the store.`],
};

/** What the inbox says after a selection has been posted. */
export function outcomeNotices(page: PageContext): Fragment {
  const notice = (tone: Tone, text: string) => html`<p class="notice ${tone}" role="status">${text}</p>`;
  if (page.parameter('acknowledged') === '0')
    return notice('warn', 'Nothing was acknowledged. Tick the documents first.');
  return Object.entries(NOTICES).map(([outcome, [tone, textOf]]) => {
    const count = page.position(outcome);
    return count && notice(tone, textOf(formatCount(count, 'document')));
  });
}

const acknowledge = (page: PageContext, ids: readonly string[]) =>
  page.mailbox.acknowledge(page.viewer, ids, page.ctx.state.auditRecord(303));

/** Each acknowledgement has its own audit record. One for the request would also name a reader who came second. */
const redirectTo = (page: PageContext, location: string): Reply => ({
  audited: true,
  send: () => page.redirect(location),
});

export async function acknowledgeDocument(page: PageContext): Promise<Reply> {
  const { id } = await page.document();
  const [outcome] = await acknowledge(page, [id]);
  if (outcome === 'damaged') throw new StoreError('damaged', `Document ${id} cannot be read.`);
  return redirectTo(page, page.link(`/Document/${id}`));
}

export async function acknowledgeSelected(page: PageContext): Promise<Reply> {
  const ids = [...new Set((await page.form()).getAll('document'))];
  const wrong = ids.find((id) => !isId(id));
  if (wrong !== undefined || ids.length > MOST_DOCUMENTS) {
    const message =
      wrong === undefined
        ? `One request may acknowledge up to ${MOST_DOCUMENTS} documents, and this one names ${ids.length}.`
        : `The field "document" must hold a document's id, and ${quote(wrong)} is not one.`;
    throw new HttpError(400, httpRules['request-body'], message);
  }
  const counts: PageQuery = ids.length === 0 ? { acknowledged: 0 } : {};
  for (const outcome of await acknowledge(page, ids)) counts[outcome] = Number(counts[outcome] ?? 0) + 1;
  return redirectTo(page, page.link('', { ...queryOf(page), after: page.parameter('after'), ...counts }));
}
