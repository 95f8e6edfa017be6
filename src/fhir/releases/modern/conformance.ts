import type { ConformanceResource } from '../../conformance/resources.js';
import { isConformanceType } from '../../conformance/trim.js';
import type { Json } from '../../packages/source-file.js';
import type { ConformanceForm, FoundResource } from '../release.js';

function resourcesIn(written: Json | undefined, url?: string): FoundResource[] {
  if (isConformanceType(written?.resourceType)) {
    return [{ resource: (url ? { ...written, url } : written) as unknown as ConformanceResource, written }];
  }
  // What an example document or message happens to carry is not offered as a definition.
  if (written?.resourceType !== 'Bundle' || written.type === 'document' || written.type === 'message')
    return [];
  const entries = Array.isArray(written.entry) ? (written.entry as ({ resource?: Json } | null)[]) : [];
  return entries.flatMap((entry) => resourcesIn(entry?.resource));
}

export const modernConformance: ConformanceForm = {
  resourcesIn: (root, { url }) => resourcesIn(root, url),
  checksOwnShape: true,
};
