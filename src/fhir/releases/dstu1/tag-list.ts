import { escapeAttribute } from '../../formats/xml/escaping.js';
import type { Format } from '../release.js';
import type { Category } from './categories.js';

/** The answer of `_tags`. It is no resource, so the tables do not define it. */
export function writeTagList(categories: readonly Category[], format: Format): string {
  if (format === 'json') {
    return JSON.stringify({
      resourceType: 'TagList',
      category: categories.length > 0 ? categories : undefined,
    });
  }
  const elements = categories.map(
    ({ term, scheme }) => `<category term="${escapeAttribute(term)}" scheme="${escapeAttribute(scheme)}"/>`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?><taglist xmlns="http://hl7.org/fhir">${elements.join('')}</taglist>`;
}
