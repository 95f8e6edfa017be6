/* What the pages ask of a document's content. The mailbox loads these modules on the thread that reads it. */
import type { Mailbox, StoredItem } from '../../mailbox/mailbox.js';
import type { excerptsOf } from './excerpts.js';
import type { readFile } from './files.js';
import type { mapEntries } from './graph.js';
import type { present } from './presentation.js';
import type { sourcePage } from './source.js';

interface Inspectors {
  present: typeof present;
  readFile: typeof readFile;
  mapEntries: typeof mapEntries;
  sourcePage: typeof sourcePage;
  excerptsOf: typeof excerptsOf;
}

const MODULES: Record<keyof Inspectors, string> = {
  present: 'presentation.js',
  readFile: 'files.js',
  mapEntries: 'graph.js',
  sourcePage: 'source.js',
  excerptsOf: 'excerpts.js',
};

export const inspectorNamed = (name: keyof Inspectors) => ({
  module: new URL(MODULES[name], import.meta.url).href,
  name,
});

export function inspect<Name extends keyof Inspectors>(
  mailbox: Mailbox,
  item: StoredItem,
  name: Name,
  argument: Parameters<Inspectors[Name]>[1],
): Promise<ReturnType<Inspectors[Name]>> {
  return mailbox.inspect(item, inspectorNamed(name), argument);
}
