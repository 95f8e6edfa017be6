import type { SearchParameter } from '../../fhir/conformance/resources.js';
import type { SourcedResource } from '../../fhir/conformance/scope.js';
import { compileFhirPath } from '../../fhir/fhirpath/compile.js';
import { FhirPathError } from '../../fhir/fhirpath/error.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { quote } from '../../fhir/issues/wording.js';
import type { SourceWarning } from '../../fhir/packages/warnings.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { componentTypesOf } from './extractions.js';
import { INDEXED_TYPES } from './standard.js';

export type CustomParameters = Partial<Record<ReleaseName, SearchParameter[]>>;

const RESERVED = new Set(['lifecycle', 'sender', 'signature', 'verified-profile', 'composition']);

function whyUnusable({ code, type, expression, base }: SearchParameter): string | undefined {
  if (typeof code !== 'string' || !/^[A-Za-z][\w-]*$/.test(code)) return 'its code is not a plain name';
  if (RESERVED.has(code)) return "its code is the name of one of the mailbox's own parameters";
  if (!Array.isArray(base) || base.length === 0) return 'it has no base';
  if (!INDEXED_TYPES.has(type)) return `only ${[...INDEXED_TYPES].join(', ')} parameters are indexed`;
  return typeof expression === 'string' ? undefined : 'it has no expression';
}

function whyComponentsUnusable(
  { type, component }: SearchParameter,
  known: readonly SearchParameter[],
  release: ReleaseName,
): string | undefined {
  if (type !== 'composite') return undefined;
  if (!Array.isArray(component) || component.length === 0) return 'it has no components';
  if (!component.every((each) => typeof each?.definition === 'string' && typeof each.expression === 'string'))
    return 'each component needs a definition and an expression';
  return componentTypesOf(component, known, getRelease(release).catalog)
    ? undefined
    : 'the definition of each component must be a known token, string, date, uri, number or quantity parameter';
}

/** Collects the SearchParameters in the profile sources. Those of their dependencies are not indexed. */
export function customParameters(resources: readonly SourcedResource[]): {
  parameters: CustomParameters;
  warnings: SourceWarning[];
} {
  const parameters: CustomParameters = {};
  const warnings: SourceWarning[] = [];
  const stated = resources.flatMap(({ resource, dependency, ...source }) =>
    !dependency && resource.resourceType === 'SearchParameter' ? [{ ...source, resource }] : [],
  );
  // A composite takes the types of its parts from the parameters that have been accepted, so it comes after them.
  const rank = ({ resource }: (typeof stated)[number]) => Number(resource.type === 'composite');
  for (const { resource, release, file, package: home } of stated.sort((a, b) => rank(a) - rank(b))) {
    const name = `${file}: the search parameter ${quote(String(resource.code))}`;
    const reason =
      whyUnusable(resource) ?? whyComponentsUnusable(resource, parameters[release] ?? [], release);
    if (reason) {
      warnings.push({ topic: 'parameter', message: `${name} cannot be searched by: ${reason}.` });
      continue;
    }
    try {
      for (const { expression } of [resource, ...(resource.type === 'composite' ? resource.component! : [])])
        compileFhirPath(expression!, getRelease(release));
    } catch (error) {
      if (!(error instanceof FhirPathError)) throw error;
      const message = `${name} has a faulty expression: ${error.message}`;
      if (!home) throw new SetupError(message);
      warnings.push({ topic: 'parameter', message });
      continue;
    }
    (parameters[release] ??= []).push(resource);
  }
  return { parameters, warnings };
}
