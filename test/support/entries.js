import { randomUUID } from 'node:crypto';
import { compositionOf } from './documents.js';

export const UCUM = 'http://unitsofmeasure.org';

/** Adds resources to a document in the JSON of any release, each in a section. Gives a reference to each. */
export function addEntries(document, resources, base) {
  const isFeed = document.type === undefined;
  return resources.map((resource) => {
    const id = randomUUID();
    const url = base ? `${base}/${resource.resourceType}/${id}` : `urn:uuid:${id}`;
    const reference = { reference: url };
    const { section } = compositionOf(document);
    if (isFeed) {
      document.entry.push({
        title: resource.resourceType,
        id: url,
        updated: document.updated,
        content: resource,
      });
      section.push({ title: resource.resourceType, content: reference });
    } else {
      document.entry.push({ fullUrl: url, resource: { ...resource, id } });
      section[0].entry.push(reference);
    }
    return reference;
  });
}
