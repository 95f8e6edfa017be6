/* The view models that are built from a stored document. That may happen on a worker thread, so the mailbox
   is given the module and the name of a function, not the function. */
import type { Mailbox, StoredItem } from '../../mailbox/mailbox.js';
import type { readEmbeddedFile } from './attachments.js';
import type { changesOf } from './changes.js';
import type { documentViewOf } from './document-view.js';
import type { entryGraphOf } from './entry-graph.js';
import type { fileViewOf, shownFileOf } from './file-view.js';
import type { datedResultsOf } from './result-history.js';
import type { snapshotOf } from './snapshot.js';
import type { excerptsOf, sourcePage } from './source.js';

interface Inspectors {
  documentViewOf: typeof documentViewOf;
  readEmbeddedFile: typeof readEmbeddedFile;
  fileViewOf: typeof fileViewOf;
  shownFileOf: typeof shownFileOf;
  entryGraphOf: typeof entryGraphOf;
  snapshotOf: typeof snapshotOf;
  changesOf: typeof changesOf;
  datedResultsOf: typeof datedResultsOf;
  sourcePage: typeof sourcePage;
  excerptsOf: typeof excerptsOf;
}

const MODULES: Record<keyof Inspectors, string> = {
  documentViewOf: 'document-view.js',
  readEmbeddedFile: 'attachments.js',
  fileViewOf: 'file-view.js',
  shownFileOf: 'file-view.js',
  entryGraphOf: 'entry-graph.js',
  snapshotOf: 'snapshot.js',
  changesOf: 'changes.js',
  datedResultsOf: 'result-history.js',
  sourcePage: 'source.js',
  excerptsOf: 'source.js',
};

const inspectorNamed = (name: keyof Inspectors) => ({
  module: new URL(MODULES[name], import.meta.url).href,
  name,
});

export const withdrawnEntriesOf = ({ lifecycle }: Pick<StoredItem, 'lifecycle'>): number[] =>
  Object.keys(lifecycle.withdrawn ?? {}).map(Number);

export function loadViewModel<Name extends keyof Inspectors>(
  mailbox: Mailbox,
  item: StoredItem,
  name: Name,
  argument: Parameters<Inspectors[Name]>[1],
): Promise<ReturnType<Inspectors[Name]>> {
  return mailbox.inspect(item, inspectorNamed(name), argument);
}

/** The same for input that is not stored. Undefined if it is not text. */
export function loadTextViewModel<Name extends 'sourcePage' | 'excerptsOf'>(
  mailbox: Mailbox,
  bytes: Uint8Array,
  charset: string | undefined,
  name: Name,
  argument: Parameters<Inspectors[Name]>[1],
): Promise<ReturnType<Inspectors[Name]> | undefined> {
  return mailbox.inspectText(bytes, charset, inspectorNamed(name), argument);
}
