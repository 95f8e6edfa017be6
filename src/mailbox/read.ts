import { quote } from '../fhir/issues/quote.js';
import { IndexRecord } from '../search/index-record/index-record.js';
import { isLocalId } from '../search/local-id.js';
import { isId } from '../store/ids.js';
import type { Tombstone } from '../store/store.js';
import { MailboxError } from './errors.js';
import type { Item } from './items.js';
import { Lifecycles } from './lifecycle/states.js';
import type { Address } from './mailbox.js';
import { documentItem, entryItem, type Form } from './present.js';
import { chooseVersion } from './versions.js';
import type { FiledCard, View } from './view.js';

const FORMS = new Map<string, Exclude<Form, 'entry'>>([
  ['Bundle', 'document'],
  ['Document', 'document'],
  ['DocumentReference', 'pointer'],
  ['Binary', 'binary'],
]);

export function notFound({ type, id }: Address, versionId?: string): MailboxError {
  const version = versionId === undefined ? '' : ` and the version ${quote(versionId)}`;
  return new MailboxError('not-found', `There is no ${type} with the id ${quote(id)}${version}.`);
}

export const gone = (id: string): MailboxError =>
  new MailboxError('gone', `The document ${id} has been erased.`);

export const formOf = ({ type }: Address) => FORMS.get(type);

export const isIn = (address: Address, { release }: { release: string }) =>
  (address.release ?? release) === release;

/** The document whose own id an address has; undefined if that is the address of something else. */
export async function documentAt(view: View, address: Address): Promise<FiledCard | Tombstone | undefined> {
  if (!formOf(address) || !isId(address.id)) return undefined;
  const [found] = await view.lookUp([address.id]);
  return found && isIn(address, found instanceof IndexRecord ? found.receipt : found) ? found : undefined;
}

async function readEntry(
  view: View,
  address: Address,
  versionId: string | undefined,
): Promise<Item | undefined> {
  const lifecycles = new Lifecycles(view);
  if (versionId === undefined) {
    const version = await chooseVersion(view, lifecycles, address);
    return version && entryItem(version.subject, version.lifecycle);
  }
  const [card] = await view.cards(versionId.split('.', 1).filter(isId));
  if (!card) return undefined;
  const [lifecycle] = await lifecycles.of([card]);
  const items = card.versionsOf(address.type, address.id).map((subject) => entryItem(subject, lifecycle!));
  return items.find((item) => item.versionId === versionId);
}

export async function read(view: View, address: Address, versionId?: string): Promise<Item> {
  if (isLocalId(address.id)) {
    const item = await readEntry(view, address, versionId);
    if (item && isIn(address, item.document)) return item;
    throw notFound(address, versionId);
  }
  const found = await documentAt(view, address);
  if (!found) throw notFound(address);
  if (!(found instanceof IndexRecord)) throw gone(address.id);
  const [lifecycle] = await new Lifecycles(view).of([found]);
  const item = documentItem(found, lifecycle!, formOf(address));
  if ((versionId ?? item.versionId) !== item.versionId) throw notFound(address, versionId);
  return item;
}
