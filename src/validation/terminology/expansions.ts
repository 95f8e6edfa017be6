import type { ExpandedCode, ValueSet } from '../../fhir/conformance/resources.js';
import type { Scope } from '../../fhir/conformance/scope.js';
import type { CodeSystems } from './code-systems.js';
import type { Membership } from './value-sets.js';

type Expansion = NonNullable<ValueSet['expansion']>;

export function expandedCodes(contains: readonly ExpandedCode[] = []): ExpandedCode[] {
  return contains.flatMap((item) => [
    ...(item.code === undefined ? [] : [item]),
    ...expandedCodes(item.contains),
  ]);
}

/** False for a page of an expansion, and for one that was cut short or filtered. */
export function isWhole({ contains, total, offset, next, extension, parameter }: Expansion): boolean {
  const { length } = expandedCodes(contains);
  const isCut = ({ name, valueBoolean, valueInteger = Infinity }: NonNullable<typeof parameter>[number]) =>
    name === 'count'
      ? total === undefined && length >= valueInteger
      : name === 'offset'
        ? valueInteger > 0
        : (name === 'limitedExpansion' || name === 'filter') && valueBoolean !== false;
  return (
    length > 0 &&
    length >= (total ?? 0) &&
    !offset &&
    next === undefined &&
    !extension?.some((it) => /valueset-(toocostly|unclosed)$/.test(it.url) && it.valueBoolean !== false) &&
    !parameter?.some(isCut)
  );
}

/** Whether a code is listed and may be chosen. */
export function listedIn({ contains }: Expansion, codeSystems: CodeSystems, scope: Scope): Membership {
  const byCode = new Map<string, ExpandedCode[]>();
  for (const item of expandedCodes(contains)) {
    const key = item.code!.toLowerCase();
    if (!item.abstract) byCode.set(key, [...(byCode.get(key) ?? []), item]);
  }
  const spelling = (system: string | undefined, code: string) =>
    codeSystems.find(system ?? '', undefined, scope)[0]?.spelling(code);
  return ({ system, code, activeOnly }) =>
    byCode
      .get(code.toLowerCase())
      ?.some(
        (item) =>
          (system === undefined || item.system === system) &&
          !(activeOnly && item.inactive) &&
          (item.code === code || item.code === spelling(item.system, code)),
      );
}
