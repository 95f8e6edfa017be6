import { splitCanonical } from '../fhir/conformance/canonical.js';
import type { LoadedCatalog } from '../fhir/conformance/catalog.js';
import { Scope } from '../fhir/conformance/scope.js';
import { formatPackageId, type PackageId } from '../fhir/packages/package-id.js';
import { type Gap, isBroken } from '../validation/gaps.js';

/** HL7 names a guide's package after its URL: `/fhir/uv/ipa` is `hl7.fhir.uv.ipa`. */
const HL7_GUIDE = /^http:\/\/hl7\.org\/fhir\/([a-z]{2})\/([\w-]+)\//;
/** These code systems are too large for a package, or are licensed. */
const OUTSIDE_SYSTEMS =
  /^http:\/\/(snomed\.info|loinc\.org|www\.nlm\.nih\.gov|www\.whocc\.no|hl7\.org\/fhir\/sid)|^urn:iso:/;
const SERVER =
  'A terminology server (--terminology-server), or a source with their codes, would supply these';
const COMMON_WORDS = /^(fhir|ig|hl7|uv|org|r\d+b?|[a-z]{2})$/;

/** How many words of a package's name stand in a URL. */
function likeness({ name }: PackageId, url: string): number {
  const words = name.split('.').filter((word) => !COMMON_WORDS.test(word));
  return words.filter((word) => url.toLowerCase().includes(word)).length;
}

/**
 * Says what would fill a gap, as a heading for all such gaps. It is a guess: no package lists its dependencies' URLs.
 */
export function adviceForGap(gap: Gap, catalog: LoadedCatalog): string {
  if (isBroken(gap, catalog)) return 'A corrected copy of the broken definition would supply these';
  if ('problem' in gap) return gap.onlyCodes ? SERVER : 'No package would supply these';
  const { type, canonical, scope } = gap;
  const { url, version } = splitCanonical(canonical);

  const held = version === undefined ? undefined : catalog.find(type, url, scope);
  const home = held && catalog.scopeOf(held);
  if (home?.packages[0]) return `Another version of ${home.packages[0].name} would supply these`;
  if (home === Scope.BUILT_IN && !OUTSIDE_SYSTEMS.test(url)) {
    const name = url.startsWith('http://terminology.hl7.org/') ? 'hl7.terminology' : 'hl7.fhir.uv.extensions';
    return `Another version of ${name}, or of the core package, would supply these`;
  }

  const missing = OUTSIDE_SYSTEMS.test(url) ? [] : scope.packages.flatMap((it) => it.missing);
  const [likeliest] = missing
    .filter((id) => likeness(id, url) > 0)
    .sort((a, b) => likeness(b, url) - likeness(a, url));
  if (likeliest) return `The missing dependency ${formatPackageId(likeliest)} probably supplies these`;
  const [, realm, guide] = HL7_GUIDE.exec(url) ?? [];
  if (guide) return `The package hl7.fhir.${realm}.${guide} should supply these`;
  if (type === 'CodeSystem') return SERVER;
  if (missing.length > 0)
    return `A missing dependency may supply these (${[...new Set(missing.map(formatPackageId))].join(', ')})`;
  const publisher = /^\w+:\/\/[^/]+/.exec(url)?.[0];
  return `No manifest names a package for these. Look for one that ${publisher ? `publishes under ${publisher}` : 'defines them'}`;
}
