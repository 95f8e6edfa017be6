import { quote } from '../fhir/issues/wording.js';
import { IndexRecord } from '../search/index-record/index-record.js';
import { isLocalId } from '../search/local-id.js';
import { isId } from '../store/ids.js';
import type { Tombstone } from '../store/store.js';
import { MailboxError } from './errors.js';
import { documentItem, entryItem, type ItemForm } from './items.js';
import { Lifecycles } from './lifecycle/states.js';
import type { StoredRecord, StoreView } from './store-view.js';
import type { ItemAddress, StoredItem } from './types.js';
import { chooseVersion } from './versions.js';

const FORMS = new Map<string, Exclude<ItemForm, 'entry'>>([
  ['Bundle', 'document'],
  ['Document', 'document'],
  ['DocumentReference', 'document-reference'],
  ['Binary', 'binary'],
]);

export function notFound({ type, id }: ItemAddress, versionId?: string): MailboxError {
  const version = versionId === undefined ? '' : ` and the version ${quote(versionId)}`;
  return new MailboxError('not-found', `There is no ${type} with the id ${quote(id)}${version}.`);
}

export const gone = (id: string): MailboxError =>
  new MailboxError('gone', `The document ${id} has been erased.`);

export const formOf = ({ type }: ItemAddress) => FORMS.get(type);

export const isIn = (address: ItemAddress, { release }: { release: string }) =>
  (address.release ?? release) === release;

/** The document whose own id an address has; undefined if that is the address of something else. A file is no Bundle. */
export async function documentAt(
  view: StoreView,
  address: ItemAddress,
): Promise<StoredRecord | Tombstone | undefined> {
  if (!formOf(address) || !isId(address.id)) return undefined;
  const [found] = await view.lookUp([address.id]);
  const [facts, isFile] = found instanceof IndexRecord ? [found.receipt, found.isFile] : [found, found?.file];
  return facts && isIn(address, facts) && !(isFile && address.type === 'Bundle') ? found : undefined;
}

async function readEntry(
  view: StoreView,
  address: ItemAddress,
  versionId: string | undefined,
): Promise<StoredItem | undefined> {
  const lifecycles = new Lifecycles(view);
  if (versionId === undefined) {
    const version = await chooseVersion(view, lifecycles, address);
    return version && entryItem(version.resource, version.lifecycle);
  }
  const [record] = await view.records(versionId.split('.', 1).filter(isId));
  if (!record) return undefined;
  const [lifecycle] = await lifecycles.of([record]);
  const items = record
    .versionsOf(address.type, address.id)
    .map((resource) => entryItem(resource, lifecycle!));
  return items.find((item) => item.versionId === versionId);
}

export async function readItem(
  view: StoreView,
  address: ItemAddress,
  versionId?: string,
): Promise<StoredItem> {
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
