/** The URL of each of HL7's types, profiles and extensions starts with this. */
export const CORE_PROFILES = 'http://hl7.org/fhir/StructureDefinition/';

/** Splits `url|version`. A `#fragment` after the version stays with the URL. */
export function splitCanonical(canonical: string): { url: string; version: string | undefined } {
  const bar = canonical.indexOf('|');
  if (bar < 0) return { url: canonical, version: undefined };
  const hash = canonical.indexOf('#', bar);
  const end = hash < 0 ? canonical.length : hash;
  return {
    url: canonical.slice(0, bar) + canonical.slice(end),
    version: canonical.slice(bar + 1, end) || undefined,
  };
}

/** A reference may leave out the patch, or use a wildcard: `1.2`, `1.2.x` and `1.x` all name `1.2.3`. */
export function matchesVersion(version: string | undefined, wanted: string): boolean {
  if (version === wanted) return true;
  const [, minor, wild] = /^(?:(\d+\.\d+)|(\d+(?:\.\d+)?)(?:\.[x*])+)$/.exec(wanted) ?? [];
  const prefix = minor ?? wild;
  return prefix !== undefined && `${version}.`.startsWith(`${prefix}.`);
}

/** Orders versions, oldest first: numbers by value, and `1.0.0-ballot` before `1.0.0`. */
export function compareVersions(a = '', b = ''): number {
  const [numberA, labelA] = splitLabel(a);
  const [numberB, labelB] = splitLabel(b);
  return (
    compareNaturally(numberA, numberB) ||
    Number(!labelA) - Number(!labelB) ||
    compareNaturally(labelA, labelB)
  );
}

function splitLabel(version: string): [number: string, label: string] {
  const match = /^(\d+(?:\.\d+)+)-(.*)$/.exec(version);
  return match ? [match[1]!, match[2]!] : [version, ''];
}

function compareNaturally(a: string, b: string): number {
  const [left, right] = [padNumbers(a), padNumbers(b)];
  return left < right ? -1 : Number(left > right);
}

const padNumbers = (text: string): string => text.replace(/\d+/g, (digits) => digits.padStart(16, '0'));
