import type { CodeSystem, Concept, ConceptSet, ValueSet } from '../../../conformance/resources.js';
import type { CodeSet, DefinedConcept, Dstu1ValueSet } from './resources.js';

/** A DSTU1 value set may define a code system too; later releases make that a resource of its own. */
export function convertValueSet(stated: Dstu1ValueSet, url: string): [ValueSet] | [ValueSet, CodeSystem] {
  const { define, compose, expansion, name, version } = stated;
  const include = [
    ...(define ? [{ system: define.system }] : []),
    ...(compose?.import ?? []).map((imported) => ({ valueSet: [imported] })),
    ...(compose?.include ?? []).map(conceptSetOf),
  ];
  const valueSet: ValueSet = { resourceType: 'ValueSet', url, name, version, expansion };
  if (include.length > 0) valueSet.compose = { include, exclude: compose?.exclude?.map(conceptSetOf) };
  if (!define) return [valueSet];
  const codeSystem: CodeSystem = {
    resourceType: 'CodeSystem',
    url: define.system,
    version: define.version,
    content: 'complete',
    caseSensitive: define.caseSensitive,
    concept: define.concept?.map(conceptOf),
  };
  return [valueSet, codeSystem];
}

function conceptSetOf({ system, version, code, filter }: CodeSet): ConceptSet {
  return { system, version, concept: code?.map((code) => ({ code })), filter };
}

function conceptOf({ code, display, abstract, concept }: DefinedConcept): Concept {
  const property = abstract ? [{ code: 'notSelectable', valueBoolean: true }] : undefined;
  return { code, display, property, concept: concept?.map(conceptOf) };
}
