import type { Item } from './items.js';

/** The documents and patients that an answer made of these items discloses, for its audit record. */
export function touchedBy(items: readonly Pick<Item, 'document'>[]): {
  documents: string[];
  patients: string[];
} {
  return {
    documents: [...new Set(items.map(({ document }) => document.id))],
    patients: [...new Set(items.flatMap(({ document }) => document.patients))],
  };
}
