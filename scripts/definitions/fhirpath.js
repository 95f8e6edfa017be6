// Parses HL7's own FHIRPath ahead of time, since the parser takes longer to warm up than a server to start.
import { FhirPathError } from '../../dist/fhir/fhirpath/error.js';
import { bucketOf, parse } from '../../dist/fhir/fhirpath/parse.js';
import { getRelease } from '../../dist/fhir/releases/releases.js';
import { openTable } from '../../dist/fhir/tables/table.js';

function collect(value, found) {
  if (typeof value !== 'object' || value === null) return;
  // An extension's context has an `expression` too, which may be just the name of an element.
  if (typeof value.expression === 'string' && (value.key || value.code || value.type === 'fhirpath')) {
    found.add(value.expression);
  }
  for (const invariant of value.contextInvariant ?? []) found.add(invariant);
  for (const child of Object.values(value)) collect(child, found);
}

/** Every invariant and search expression in a release's tables. */
export function expressionsOf(release) {
  const found = new Set();
  for (const kind of ['types', 'catalog', 'search']) {
    const table = openTable(`${release}-${kind}`);
    for (const key of table.keys()) collect(table.get(key), found);
  }
  return [...found];
}

/** `built` names the tables that are already on disk. */
export function* fhirpathTables(built) {
  for (const release of built.flatMap((name) => /^(.+)-types$/.exec(name)?.[1] ?? [])) {
    const buckets = new Map();
    const corrected = getRelease(release).fhirPath.corrections.values();
    for (const expression of new Set([...expressionsOf(release), ...corrected])) {
      const bucket = bucketOf(expression);
      try {
        buckets.set(bucket, [...(buckets.get(bucket) ?? []), [expression, parse(expression)]]);
      } catch (error) {
        // Left out, it fails again where it is used, and is reported there.
        if (!(error instanceof FhirPathError)) throw error;
      }
    }
    yield [`${release}-fhirpath`, buckets];
  }
}
