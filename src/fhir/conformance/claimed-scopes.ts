import type { LoadedCatalog } from './catalog.js';
import { Scope } from './scope.js';

/** Claims with a version come first, because they decide the version of those without one. */
function pinnedFirst(claims: readonly string[]): string[] {
  const isPinned = (canonical: string) => Number(canonical.includes('|'));
  return [...new Set(claims)].sort((a, b) => isPinned(b) - isPinned(a));
}

/** The packages of the profiles that a resource claims, then `outer`. */
export function scopeOfClaims(claims: readonly string[], outer: Scope, catalog: LoadedCatalog): Scope {
  if (claims.length === 0) return outer;
  let own = Scope.OPEN;
  for (const canonical of pinnedFirst(claims)) {
    const definition = catalog.find('StructureDefinition', canonical, own.followedBy(outer));
    if (definition) own = own.followedBy(catalog.scopeOf(definition));
  }
  return own.followedBy(outer);
}

/** The loaded versions of the guide that a claim is of, the latest first. */
function versionsFor(claim: string, scope: Scope, catalog: LoadedCatalog): Scope[] {
  const definitions = catalog.findAll('StructureDefinition', claim, scope);
  const scopes = [...new Set(definitions.map((definition) => catalog.scopeOf(definition)))];
  const guide = scopes[0]?.packages[0]?.name;
  return scopes.filter(({ packages }) => guide !== undefined && packages[0]?.name === guide);
}

/**
 * The scopes that input may have been written for, the latest first. There are several where a claim, its own or
 * else one of its entries', fits more than one loaded version of a guide.
 */
export function scopesOfInput(
  claims: readonly string[],
  ofEntries: () => string[],
  catalog: LoadedCatalog,
): Scope[] {
  let decided = Scope.OPEN;
  for (const claim of catalog.hasVersions ? [claims, ofEntries()].flatMap(pinnedFirst) : []) {
    const versions = versionsFor(claim, decided, catalog);
    if (versions.length > 1) return versions.map((scope) => scopeOfClaims(claims, scope, catalog));
    if (versions[0]) decided = decided.followedBy(versions[0]);
  }
  return [scopeOfClaims(claims, Scope.OPEN, catalog)];
}
